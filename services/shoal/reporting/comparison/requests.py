"""What differs in how two results were asked for, and in the software that made them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from shoal.runtime import options, rules, schema
from shoal.runtime.artefacts import Stored


class Change(NamedTuple):
    """A value is empty where the option is not set."""

    option: str
    before: str
    after: str


def changed_options(before: Stored, after: Stored) -> list[Change]:
    """With their defaults, and apart from those that name inputs."""
    old, new = _options(before), _options(after)
    return [
        Change(
            option, _text(old.get(option), new.get(option)), _text(new.get(option), old.get(option))
        )
        for option in {**old, **new}
        if old.get(option) != new.get(option)
    ]


def changed_software(before: Stored, after: Stored) -> list[Change]:
    old, new = before.manifest, after.manifest
    changes = [
        Change(f"{library} version", version, new.versions[library])
        for library, version in sorted(old.versions.items())
        # A manifest lists only the libraries that its process had loaded.
        if new.versions.get(library, version) != version
    ]
    if old.method == new.method and old.revision != new.revision:
        changes.insert(0, Change("revision", str(old.revision), str(new.revision)))
    return changes


def inputs_by_option(before: Stored, after: Stored) -> dict[str, tuple[str, str]]:
    """The two artefacts that each option names, either of which may be empty."""
    old, new = _inputs(before), _inputs(after)
    return {option: (old.get(option, ""), new.get(option, "")) for option in {**old, **new}}


def inputs(before: Stored, after: Stored) -> list[tuple[str, str]]:
    return list(inputs_by_option(before, after).values())


def distance(before: Stored, after: Stored) -> int:
    """How unlike two requests are."""
    return len(changed_options(before, after)) + (before.where() != after.where())


def _inputs(result: Stored) -> dict[str, str]:
    listed = rules.inputs(schema.unpack(result.manifest.request))
    found: dict[str, list[str]] = {}
    for each in listed:
        found.setdefault(each.option, []).append(each.name)
    return {
        option if len(names) == 1 else f"{option}[{place}]": name
        for option, names in found.items()
        for place, name in enumerate(names, start=1)
    }


def _options(result: Stored) -> dict[str, Any]:
    request = schema.unpack(result.manifest.request)
    given = options.from_message(request)
    if not result.manifest.method:
        # Neither a file's name nor whether its kind was stated has any bearing on its values.
        return {k: v for k, v in _flat(given.get("options", {})) if k != "kind"}
    named = {each.option for each in rules.inputs(request)}
    return {"method": result.manifest.method} | {k: v for k, v in _flat(given) if k not in named}


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            for place, item in enumerate(value, start=1):
                yield from _flat(item, f"{prefix}{key}[{place}].")
        else:
            yield prefix + key, value


def _text(value: Any, other: Any) -> str:
    if value is None:
        return "false" if other is True else ""
    return options.as_text(value)
