"""Reading back the files that acttables wrote."""

from acttables.files.finding.found import Found, Options
from acttables.files.grids.sheet import Sheet


def saved_tables(sheets: list[Sheet], options: Options) -> list[Found]:
    return []
