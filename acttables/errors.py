"""The one error and the one warning, and the helpers that word them."""

import importlib
import sys
import warnings
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_PACKAGE = str(Path(__file__).parent / "_")[:-1]
_CLOSE = 0.7
"""How alike a name must be to be suggested. "certain" and "rating" have 0.62."""


class ActTablesError(ValueError):
    """Input that has no answer. The message names the value and what is allowed."""

    _failure: tuple[NDArray[np.bool_], str, dict[str, NDArray[Any]]] | None = None

    def cases(self, count: int) -> tuple[NDArray[np.bool_], list[str] | str]:
        """Which of a batch of cases this error is for, and the message of each."""
        if self._failure is None or self._failure[0].shape != (count,):
            return np.ones(count, dtype=bool), str(self)
        holds, message, values = self._failure
        return ~holds, [_filled(message, values, int(k)) for k in np.flatnonzero(~holds)]


class ActTablesWarning(UserWarning):
    """Input that has an answer, but perhaps not the one that was meant."""


def warn(message: str) -> None:
    """Warn, pointing at the caller's own line rather than at one of ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ActTablesWarning, stacklevel=level)


def show(value: Any) -> str:
    """A value as a message gives it: 65 rather than np.float64(65.0)."""
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    return str(value)


def require(ok: ArrayLike, message: str, **values: ArrayLike) -> None:
    """Raise unless `ok` holds everywhere, filling `message` from the first place that fails."""
    if ok is True or ok is np.True_:
        return
    holds = np.asarray(ok)
    if holds.all():
        return
    holds, *columns = np.broadcast_arrays(holds, *values.values())
    named = dict(zip(values, columns, strict=True))
    error = ActTablesError(_filled(message, named, int(np.argmin(holds))))
    error._failure = holds, message, named
    raise error


def _filled(message: str, values: dict[str, NDArray[Any]], k: int) -> str:
    shown = {name: show(column.flat[k]) for name, column in values.items()}
    return message.format(**shown) if values else message


def choose(what: str, given: Hashable, known: Iterable[str]) -> str:
    """The known name that `given` spells, whatever its letter case and its word separators."""
    names = list(known)
    if isinstance(given, str) and given in names:
        return given
    # Case tells symbols apart, as it does a_x from A_x.
    for name in (name for name in names if name.replace("_", "") == given):
        return name
    spellings = {_plain(name): name for name in names}
    spelling = _plain(str(given))
    if isinstance(given, str) and spelling in spellings:
        return spellings[spelling]

    from difflib import get_close_matches

    nearest = get_close_matches(spelling, spellings, n=1, cutoff=_CLOSE)
    nearest = nearest or [each for each in spellings if sorted(each) == sorted(spelling)]
    hint = f"did you mean {spellings[nearest[0]]!r}? Choose" if nearest else "choose"
    raise ActTablesError(f"unknown {what} {given!r}: {hint} from {', '.join(names)}")


def extra(module: str, name: str) -> Any:
    """A module that one of the extras brings, or the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ActTablesError(
            f'this needs the extra "{name}": pip install "acttables[{name}]"'
        ) from None


def _plain(name: str) -> str:
    return "".join(letter for letter in name.casefold() if letter not in " _-")
