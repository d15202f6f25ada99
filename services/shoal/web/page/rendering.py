"""Chooses a visitor's language, and fills the templates. All text is escaped."""

import re
from datetime import datetime
from typing import Any
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from shoal.reporting.documents import tables, templating
from shoal.reporting.language import languages
from shoal.science.phrases import Numeral
from shoal.web.visits import TOKEN_COOKIE

_LANGUAGES = {"en": languages.ENGLISH, "fr": languages.FRENCH}
_LANGUAGE_COOKIE = "shoal-language"
_YEAR_SECONDS = 365 * 86400


def language_of(request: Request) -> languages.Language:
    """The one asked for, or else the one last asked for, or else the browser's first."""
    accepted = re.findall(r"(?:^|,)\s*(\w+)", request.headers.get("accept-language", "").lower())
    wishes = (
        request.query_params.get("language"),
        request.cookies.get(_LANGUAGE_COOKIE),
        *accepted,
    )
    return next((_LANGUAGES[each] for each in wishes if each in _LANGUAGES), languages.ENGLISH)


def here(request: Request, **changes: str) -> str:
    """The request's own address, as a path on this server."""
    query = urlencode({**request.query_params, **changes})
    return "/" + quote(request.scope["path"].lstrip("/")) + (f"?{query}" if query else "")


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    language = language_of(request)
    other = "fr" if language.code == "en" else "en"
    values = {
        "language": language.code,
        # The answer to a form cannot be fetched again, and its entries would be lost.
        "other_language": here(request, language=other) if request.method == "GET" else None,
        "signed_in": TOKEN_COOKIE in request.cookies,
        "refresh_seconds": None,
    } | values
    with languages.speaking(language):
        response = HTMLResponse(_templates.get_template(template).render(values), status)
    if request.query_params.get("language") in _LANGUAGES:
        response.set_cookie(_LANGUAGE_COOKIE, language.code, _YEAR_SECONDS, httponly=True)
    return response


def _moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def _size(size_bytes: int) -> str:
    if size_bytes < 1e6:
        return languages.tr("{size:,} kB", size=max(1, round(size_bytes / 1e3)))
    return languages.tr("{size:,.1f} MB", size=size_bytes / 1e6)


_templates = templating.environment("shoal.web")
_templates.filters |= {
    "local": languages.local,
    "name": tables.name,
    "heading": tables.heading,
    "moment": _moment,
    "size": _size,
    "count": lambda value: languages.local(Numeral(f"{value:,}")),
}
