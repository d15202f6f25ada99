"""Keeps the make-up of phrases in a manifest, beside their English text."""

from collections.abc import Iterable

from shoal.science.phrases import Numeral, Phrase, fields, verbatim
from shoal.v1 import common_pb2


def remember(manifest: common_pb2.Artefact, phrases: Iterable[Phrase]) -> None:
    for phrase in phrases:
        manifest.phrases[str(phrase)].CopyFrom(_stored(phrase))


def recall(manifest: common_pb2.Artefact, text: str) -> Phrase:
    """The phrase behind a note, some advice or a cell. Any other text stays as it is."""
    found = _restored(manifest.phrases[text]) if text in manifest.phrases else text
    return found if isinstance(found, Phrase) else verbatim(found)


def _stored(text: str) -> common_pb2.Phrase:
    if isinstance(text, Phrase):
        parts = {name: _stored(part) for name, part in text.parts().items()}
        return common_pb2.Phrase(template=text.template, parts=parts)
    if isinstance(text, Numeral):
        return common_pb2.Phrase(numeral=text)
    return common_pb2.Phrase(text=text)


def _restored(stored: common_pb2.Phrase) -> str:
    if stored.HasField("template"):
        names = (name for name, _ in fields(stored.template))
        return Phrase(stored.template, {name: _restored(stored.parts[name]) for name in names})
    return Numeral(stored.numeral) if stored.HasField("numeral") else stored.text
