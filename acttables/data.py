"""The package's data files: built-in tables and printed layouts."""

from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent

# A wheel holds the data inside the package, and a checkout beside it.
FOLDER = _PACKAGE / "tables" if (_PACKAGE / "tables").is_dir() else _PACKAGE.parent / "tables"


def names(subfolder: str = "") -> list[str]:
    return sorted(path.stem for path in (FOLDER / subfolder).glob("*.toml"))


def described(name: str, subfolder: str = "") -> dict[str, Any]:
    import tomllib

    return tomllib.loads((FOLDER / subfolder / f"{name}.toml").read_text(encoding="utf-8"))
