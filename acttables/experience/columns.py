"""The columns of a census, or of deaths and exposures: by their headings, in a frame or a file."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.errors import ActTablesError, choose, require
from acttables.files.paths import as_path
from acttables.portfolios import headings
from acttables.portfolios.cells import Habits, numbers, plain_numbers
from acttables.portfolios.faults import BadRowsError
from acttables.portfolios.files.sources import opened
from acttables.portfolios.kinds import coded
from acttables.portfolios.valuation import FilePath
from acttables.portfolios.words import plain

Mapped = Mapping[str, Hashable] | None


class Spellings:
    """The headings that each column is known by, in ranks between semicolons, the surest first."""

    def __init__(self, **spelt: str) -> None:
        self.ranks = {
            name: [{plain(word) for word in rank.split(",") if word} for rank in words.split(";")]
            for name, words in spelt.items()
        }

    @property
    def words(self) -> list[Hashable]:
        return [word for ranks in self.ranks.values() for rank in ranks for word in rank]

    def name_for(self, heading: Hashable) -> str | None:
        word = plain(heading)
        known = (n for n, r in self.ranks.items() if word in set().union(*r) or word == plain(n))
        return next(known, None)

    def found(self, labels: Sequence[Hashable], columns: Mapped) -> dict[str, Hashable]:
        """The heading of each that is there. A column that is mapped to None is not looked for."""
        require(isinstance(columns, Mapping | None), 'columns is a dict, such as {"age": "Entry"}')
        found: dict[str, Hashable] = {}
        for word, heading in (columns or {}).items():
            if heading in self.ranks and word not in self.ranks and word in labels:
                word, heading = str(heading), word  # as pandas' `rename` has it
            name = self.name_for(word) or choose("column", word, self.ranks)
            found[name] = None if heading is None else headings.named(labels, heading)
        for name in (name for name in self.ranks if name not in found):
            free = [label for label in labels if label not in found.values()]
            alike = ([each for each in free if plain(each) in rank] for rank in self.ranks[name])
            matches = next(filter(None, alike), [])
            require(
                len(matches) < 2,
                f"{matches} could each be the {name}: say which, with columns={{{name!r}: ...}}",
            )
            found[name] = next(iter(matches), None)
        return {name: heading for name, heading in found.items() if heading is not None}


def needed(name: str, found: Mapping[str, Hashable], labels: Sequence[Hashable]) -> Hashable:
    if name not in found:
        raise ActTablesError(
            f"there is no column {name!r}, only {headings.listed(labels)}: "
            f"name it, as in columns={{{name!r}: ...}}"
        )
    return found[name]


@dataclass
class Cells:
    """A frame, with its columns' habits. A file's rows are labelled by their numbers."""

    frame: pd.DataFrame
    habits: Habits = field(default_factory=Habits)
    flaws: Mapping[tuple[int, str], str] = field(default_factory=dict)
    is_text: bool = False

    @classmethod
    def of_file(
        cls, path: FilePath, names: Sequence[Hashable], sheet: str | None, encoding: str | None
    ) -> "Cells":
        source = opened(as_path(path), names, sheet, encoding)
        batches = list(source.batches())
        require(any(len(batch.frame) for batch in batches), "it has headings but no rows")
        flaws = {place: why for batch in batches for place, why in batch.flaws.items()}
        frame = pd.concat([batch.frame for batch in batches])
        return cls(frame, Habits(source.point, source.epoch), flaws, source.is_text)

    def check_flaws(self, used: Sequence[Hashable]) -> None:
        wrong = {row: why for (row, heading), why in self.flaws.items() if heading in used}
        wrong = {row: why for row, why in wrong.items() if row in self.frame.index}
        if wrong:
            raise BadRowsError(list(wrong.items()), len(wrong), "rows cannot be read")

    def figures(self, heading: Hashable, *, is_money: bool = True) -> Floats:
        """NaN for a blank, and infinity for what is no number."""
        cells = self.frame[heading]
        if cells.dtype.kind in "fiub":
            return cells.to_numpy(dtype=float, na_value=np.nan)
        at_once = plain_numbers(cells, heading, self.habits)
        if at_once is not None:
            return at_once
        column = coded(cells)
        levels = numbers(column.levels.tolist(), heading, self.habits, is_money=is_money)
        return column._replace(levels=levels).values()

    def typed(self, heading: Hashable) -> "pd.Series[Any]":
        """A column of a text file as numbers, if it holds nothing else, and no code such as 007."""
        cells = self.frame[heading]
        if not self.is_text:
            return cells
        head = cells.iloc[:1000]
        is_code = head.str.contains(r"^0\d|\d{16}|^[^\d]+$").any()
        if not is_code and not np.isinf(Cells(head.to_frame(), self.habits).figures(heading)).any():
            figures = self.figures(heading)
            if not np.isinf(figures).any() and not np.isnan(figures).all():
                is_whole = np.all(figures % 1 == 0)
                return pd.Series(figures.astype(np.int64) if is_whole else figures, cells.index)
        return cells.mask(cells == "")


def with_index(frame: Any) -> Any:
    """With the names in its index as columns too."""
    if not isinstance(frame, pd.DataFrame):
        name = frame.index.name
        return frame if name is None or name in frame.columns else frame.reset_index()
    names = [name for name in frame.index.names if name is not None and name not in frame]
    repeated = frame.columns[frame.columns.duplicated()].tolist()
    require(not repeated, f"two columns are headed {headings.listed(repeated)}")
    if not names:
        return frame
    return frame.reset_index(names).set_axis(frame.index.to_flat_index().rename(None))
