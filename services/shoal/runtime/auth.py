"""Who may call a server: bearer tokens with roles, and TLS."""

import hashlib
import json
import re
import secrets
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from shoal.runtime.errors import ShoalError
from shoal.science.errors import BadInput, Problem

ROLES = ("read", "write")
_READING = re.compile(r"(Get|List|Read|Wait|Watch|ServerReflection)\w*")


@dataclass(frozen=True)
class Security:
    tokens: Path | None = None
    certificate: Path | None = None
    key: Path | None = None
    client_ca: Path | None = None
    """Callers must show a certificate that this authority signed."""
    allow_unauthenticated: bool = False

    def __post_init__(self) -> None:
        if (self.certificate is None) != (self.key is None) or (self.client_ca and not self.key):
            raise BadInput(Problem("TLS needs both --tls-cert and --tls-key.", "--tls-cert"))
        if self.tokens is not None:
            _callers(self.tokens)

    @property
    def authenticates(self) -> bool:
        return self.tokens is not None or self.client_ca is not None

    def admit(self, rpc: str, authorization: str) -> str | None:
        """The caller's name, or None on a server without tokens. Raises unless they may call."""
        if self.tokens is None:
            return None
        scheme, _, token = authorization.partition(" ")
        try:
            known = _callers(self.tokens)
        except BadInput:
            raise ShoalError("UNAVAILABLE", "The server cannot read its tokens file.") from None
        if scheme.lower() != "bearer" or _digest(token) not in known:
            advice = (
                "Set SHOAL_TOKEN to one from the server's operator, or over HTTP send it in the "
                'header "Authorization: Bearer TOKEN".'
            )
            raise ShoalError("UNAUTHENTICATED", f"This server needs a valid token. {advice}")
        name, role = known[_digest(token)]
        if role != "write" and not _READING.fullmatch(rpc):
            advice = "Ask the server's operator for a token with the write role."
            raise ShoalError("PERMISSION_DENIED", f"{name} may only read. {advice}")
        return name

    def may_write(self, authorization: str) -> bool:
        try:
            self.admit("CreateDataSet", authorization)
        except ShoalError:
            return False
        return True


def add_token(path: Path, name: str, role: str) -> str:
    """Make a token for a caller. The file gets only its hash, so the file is no secret."""
    if role not in ROLES:
        raise BadInput(Problem(f"must be {' or '.join(ROLES)}.", "--role"))
    if not name or not name.isprintable():
        raise BadInput(Problem("give the caller a name in ordinary characters.", "NAME"))
    token = secrets.token_urlsafe(32)
    quoted = json.dumps(name, ensure_ascii=False)
    entry = f'\n[[callers]]\nname = {quoted}\nrole = "{role}"\nsha256 = "{_digest(token)}"\n'
    try:
        with path.open("a", encoding="utf-8") as file:
            file.write(entry)
    except OSError as error:
        raise BadInput(Problem(f"cannot be written: {error.strerror}.", str(path))) from None
    return token


def read_setting(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadInput(Problem(f"cannot be read: {error.strerror}.", str(path))) from None


def _callers(path: Path) -> dict[str, tuple[str, str]]:
    """Read on every call, so that removing a caller takes effect at once."""
    return _parsed(read_setting(path), str(path))


@lru_cache(maxsize=4)
def _parsed(content: bytes, where: str) -> dict[str, tuple[str, str]]:
    try:
        callers = tomllib.loads(content.decode("utf-8-sig")).get("callers", [])
        known = {each["sha256"]: (str(each["name"]), each["role"]) for each in callers}
        if all(role in ROLES for _, role in known.values()):
            return known
    except (ValueError, KeyError, TypeError):
        pass
    advice = "Each [[callers]] needs a name, a role (read or write) and a sha256"
    raise BadInput(Problem(f"is not a tokens file. {advice}; `shoal token` writes them.", where))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
