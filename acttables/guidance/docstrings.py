"""A public docstring gains the meaning of each argument, from arguments.toml."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

_HEADING = "Parameters\n----------\n"
_EXAMPLES = "Examples\n--------\n"
_AFTER = re.compile(r"^(?:Attributes\n-+$|Examples\n-+$|>>> )", re.MULTILINE)
_WIDTH = 88


@cache
def _glossary() -> dict[str, dict[str, Any]]:
    import tomllib

    return tomllib.loads(Path(__file__).with_name("arguments.toml").read_text(encoding="utf-8"))


def _sections(*names: str) -> Iterator[dict[str, Any]]:
    """Those named and those that they refer to, the nearest first."""
    for name in names:
        yield (section := _glossary().get(name, {}))
        yield from _sections(*section.get("see", ()))


def _sections_of(name: str) -> list[dict[str, Any]]:
    return list(_sections(name, name.partition(".")[0], "common"))


def arguments_of(name: str, function: Callable[..., Any]) -> list[str]:
    """All that it takes, with those behind its ** spelled out."""
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind != p.VAR_KEYWORD and p.name != "self"]
    if any(p.kind == p.VAR_KEYWORD for p in parameters):
        names += (word for s in _sections_of(name) for word in s.get("keywords", "").split())
    return [each for each in dict.fromkeys(names) if each != "cls" and each[0] != "_"]


def completed(doc: str | None, name: str, arguments: list[str]) -> str:
    """With a section of parameters in their order, and a heading over its examples."""
    text = inspect.cleandoc(doc or "")
    end = found.start() if (found := _AFTER.search(text)) else len(text)
    head, _, own = text[:end].partition(_HEADING)
    tail = _EXAMPLES * text[end:].startswith(">>>") + text[end:]
    entries = {e.partition("\n")[0]: e for e in re.split(r"\n(?=\S)", own.strip()) if e}
    homes = {each: heading for heading in entries for each in heading.split(", ")}
    sections, lines = _sections_of(name), []
    for argument in dict.fromkeys([*arguments, *homes]):
        meaning = next((section[argument] for section in sections if argument in section), None)
        if argument in homes:
            lines.append(entries[homes[argument]])
        elif meaning is not None:
            indent = {"initial_indent": "    ", "subsequent_indent": "    "}
            lines.append(f"{argument}\n{textwrap.fill(meaning, _WIDTH, **indent)}")  # type: ignore[arg-type]
    section = _HEADING + "\n".join(dict.fromkeys(lines)) if lines else ""
    return "\n\n".join(filter(None, [head.strip(), section, tail]))
