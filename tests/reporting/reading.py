"""Reads a report's files back, as a browser and a spreadsheet would."""

import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook


class Page(HTMLParser):
    """The page's tags, and the text that a reader sees outside of code."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces, self._hidden = [], [], 0
        self.feed(html.decode())
        self.text = re.sub(r"[ \n]+", " ", " ".join(self.pieces))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._hidden += tag in ("style", "code")

    def handle_endtag(self, tag):
        self._hidden -= tag in ("style", "code")

    def handle_data(self, data):
        if not self._hidden:
            self.pieces.append(data)


def figure_words(svg):
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(text.itertext()) for text in texts]


def sheets(xlsx):
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def file_names(report):
    return [file.name for file in report.manifest.files if not file.name.endswith(".parquet")]
