"""Actuarial tables on pandas.

>>> import acttables as at
>>> ilt = at.load("ilt", i=0.06)
>>> round(ilt.act.a_x(65, due=True), 4)
9.8969
"""

import ast
import importlib
from pathlib import Path
from typing import Any

import pandas as pd

# Each name is loaded when it is first used, so that importing costs next to nothing beyond pandas.
_HOMES = {
    alias.name: str(line.module)
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        guesses = importlib.import_module("acttables.guidance.guesses") if name[0] != "_" else None
        hint = guesses.for_attribute(__name__, name, __all__) if guesses else ""
        raise AttributeError(f"module 'acttables' has no attribute {name!r}{hint}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext acttables` shows our tables, schedules and cash flows styled."""
    importlib.import_module("acttables.display.styling").install(shell)


def unload_ipython_extension(shell: Any) -> None:
    importlib.import_module("acttables.display.styling").uninstall(shell)


class _Accessor:
    """Stands as `.act` until its first use, which loads the real one."""

    def __new__(cls, frame: pd.DataFrame) -> Any:
        return (globals().get("Act") or __getattr__("Act"))(frame)


pd.api.extensions.register_dataframe_accessor("act")(_Accessor)
