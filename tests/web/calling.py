"""A plain HTTP caller, which follows no redirect and uses no proxy."""

import html
import http.client
import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from tests.processes import until


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    @property
    def json(self):
        """As strictly as a browser reads it."""

        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.content, parse_constant=refuse)

    @property
    def message(self):
        return self.json["error"]["message"]

    @property
    def words(self):
        """The text of a page."""
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.text)).split())

    def link(self, ending):
        return html.unescape(re.search(rf'href="([^"]*{re.escape(ending)})"', self.text)[1])

    @property
    def entries(self):
        """The values that a page's inputs hold."""
        found = re.findall(r'<input[^>]* name="(\w+)" value="([^"]*)"', self.text)
        return {name: html.unescape(value) for name, value in found}


class Http:
    def __init__(self, url, token=None, tls=None, **headers):
        self.url, self._tls = url, tls
        self.headers = headers | ({"Authorization": f"Bearer {token}"} if token else {})

    def connection(self):
        address = urlsplit(self.url).netloc
        if self._tls:
            return http.client.HTTPSConnection(address, timeout=300, context=self._tls)
        return http.client.HTTPConnection(address, timeout=300)

    def send(self, verb, path, body=None, headers=None):
        connection = self.connection()
        try:
            connection.request(verb, path, body, self.headers | (headers or {}))
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, headers=None):
        return self.send("GET", path, None, headers)

    def post(self, path, body, headers=None):
        text = body if isinstance(body, str | bytes) else json.dumps(body)
        return self.send("POST", path, text, {"Content-Type": "application/json"} | (headers or {}))

    def form(self, path, fields, headers=None):
        """A file is a pair of its name and its bytes."""
        if not any(isinstance(value, tuple) for value in fields.values()):
            kind = {"Content-Type": "application/x-www-form-urlencoded"}
            return self.send("POST", path, urlencode(fields), kind | (headers or {}))
        body = b""
        for name, value in fields.items():
            file_name, content = value if isinstance(value, tuple) else (None, value.encode())
            named = "" if file_name is None else f'; filename="{file_name}"'
            head = f'--EDGE\r\nContent-Disposition: form-data; name="{name}"{named}\r\n\r\n'
            body += head.encode() + content + b"\r\n"
        kind = {"Content-Type": "multipart/form-data; boundary=EDGE"}
        return self.send("POST", path, body + b"--EDGE--\r\n", kind | (headers or {}))

    def upload(self, path, **options):
        fields = {"content": (path.name, path.read_bytes()), "options": json.dumps(options)}
        answer = self.form("/v1/data-sets", fields)
        assert answer.status == 200, answer.text
        return answer.json["artefact"]

    def run(self, method, **options):
        answer = self.post(f"/v1/methods/{method}", options)
        while answer.status == 200 and not answer.json["done"]:
            answer = self.get(f"/v1/{answer.json['name']}/wait")
        assert "response" in answer.json, answer.text
        return answer.json["response"]

    def signed_in(self, token):
        """A caller with the cookie, and the Origin, that a browser on the page would send."""
        answer = self.form("/sign-in", {"token": token}, {"Origin": self.url})
        assert answer.status == 303, answer.words
        return Http(self.url, Cookie=answer.headers["Set-Cookie"].split(";")[0], Origin=self.url)

    def assess(self, series, **entries):
        return self.form("/new", {"file": (series.name, series.read_bytes()), **entries})

    def assessed(self, series, **entries):
        """The page of the finished report."""
        started = self.assess(series, **entries)
        assert started.status == 303, started.words
        return self.followed(started.headers["Location"])

    def followed(self, progress):
        def finished():
            page = self.get(progress)
            assert page.status in (200, 303), page.words
            assert "Try again" not in page.words, page.words
            return page.headers["Location"]

        return self.get(until(finished, 600, pause=0.2))
