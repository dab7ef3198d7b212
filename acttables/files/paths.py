"""Writing a file so that a failure leaves what was there."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from acttables.errors import ActTablesError


def as_path(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder. A name such as Excel's ~$book.xlsx stays as it is."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise ActTablesError(f"{path!r:.60} is not the path of a file")
    return Path(os.path.expanduser(path))


def check_not_input(output: str | None, inputs: Iterable[str | None]) -> None:
    """A result must not take the place of a file that it was made from, by any of its names."""
    target = as_path(output or "")
    for source in (as_path(name) for name in inputs if name):
        if os.path.isfile(target) and os.path.isfile(source) and target.samefile(source):
            raise ActTablesError(f"{output} is an input, and would be lost: write to another name")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file beside `path`, which takes its place once it is whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    if not target.parent.is_dir():
        raise ActTablesError(f"cannot write {path}: there is no folder {path.parent}")
    try:
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        raise ActTablesError(
            f"cannot write {path}: its text has {letter!r}, which is no letter"
        ) from None
    except OSError as error:
        hint = ". If it is open in Excel, close it" if isinstance(error, PermissionError) else ""
        raise ActTablesError(f"cannot write {path}: {error.strerror or error}{hint}") from error
