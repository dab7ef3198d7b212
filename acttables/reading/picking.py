"""Labels for the tables of a file, and picking one by them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from acttables.errors import ActTablesError
from acttables.reading.finding.found import Found
from acttables.reading.finding.words import tokens
from acttables.vocabulary import Pick

_SHOWN = 12
_LONGEST = 90


def labelled(tables: Sequence[Found], file_name: str) -> dict[str, Found]:
    """By its sheet and its own words; where those are not enough, by its titles, then its cells."""
    parts = [[table.sheet.name or "", *table.words] for table in tables]
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for k, words in enumerate(parts):
        alike[tuple(words)].append(k)
    for members in alike.values():
        common = set.intersection(*(set(tables[k].titles) for k in members))
        for k in members:
            own = [title for title in tables[k].titles if title not in common]
            parts[k][1:1] = [_shortened(title) for title in own[:1]]
    labels = [" | ".join(filter(None, words)) or Path(file_name).stem for words in parts]
    counts = Counter(labels)
    return {
        label if counts[label] == 1 else f"{label} | {table.cells}": table
        for label, table in zip(labels, tables, strict=True)
    }


def picked(tables: dict[str, Found], pick: Pick | None) -> str:
    """The one label that is `pick`, or that has all its words."""
    listed = [label for label, table in tables.items() if table.listed]
    if isinstance(pick, str) and pick in tables:
        return pick
    wanted = _phrases(pick)
    named = "generational" in sum(wanted, ())
    every = [label for label, t in tables.items() if t.listed or named or t.kind != "generational"]
    for among, with_titles in ((listed, False), (every, False), (listed, True)):
        texts = {
            label: [*label.split(" | "), *(tables[label].titles if with_titles else ())]
            for label in among
        }
        matches = [label for label in among if all(_has(texts[label], words) for words in wanted)]
        if not matches and isinstance(pick, str):
            matches = [label for label in among if all(_has(texts[label], (w,)) for w in wanted[0])]
        # A word that is the whole of one part of a label means that one, and not a longer one.
        whole = [label for label in matches if set(wanted) <= set(map(tokens, texts[label]))]
        # So does a label that is made of just these words.
        just = [x for x in matches if sorted(tokens(x)) == sorted(sum(wanted, ()))]
        wholes = [label for label in matches if tables[label].whole]
        parts = [label for label in matches if label not in wholes]
        for few in (
            matches,
            *([x for x in each if x in parts] for each in (parts, whole, just)),
            wholes,
        ):
            if len(few) == 1:
                return few[0]
        if matches:
            matches = sorted(matches, key=lambda label: not tables[label].whole)
            what = (
                f"{len(matches)} of its tables match {pick!r}"
                if wanted
                else f"it holds {len(matches)} tables"
            )
            has_all = any(t.kind == "generational" and not t.listed for t in tables.values())
            what += " (pick='generational' makes one table of them)" * has_all
            raise ActTablesError(
                f"{what}: pick one, by its label or by words of it. {_listing(matches)}"
            )
    raise ActTablesError(f"none of its tables matches {pick!r}. {_listing(listed)}")


def _phrases(pick: Pick | None) -> list[tuple[str, ...]]:
    if pick is None:
        return []
    if isinstance(pick, str) or not isinstance(pick, Iterable):
        return [tokens(pick)]
    return [tokens(words) for words in (pick.values() if isinstance(pick, dict) else pick)]


def _has(texts: Iterable[str], words: tuple[str, ...]) -> bool:
    phrase = f" {' '.join(words)} "
    return any(phrase in f" {' '.join(tokens(text))} " for text in texts)


def _listing(labels: list[str]) -> str:
    shown = [repr(label) for label in labels]
    if len(shown) > _SHOWN:
        more = f"... {len(shown) - _SHOWN} more, which at.scan or `acttables list` shows ..."
        shown = [*shown[: _SHOWN - 4], more, *shown[-4:]]
    return f"The labels are {', '.join(shown)}"


def _shortened(title: str) -> str:
    half = _LONGEST // 2
    return title if len(title) <= _LONGEST else f"{title[:half]} ... {title[-half:]}"
