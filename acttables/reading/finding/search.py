"""Every table in a sheet."""

from collections.abc import Iterator
from dataclasses import replace

from acttables.files.grids.sheet import Sheet
from acttables.reading.finding.blocks import Block, Column, blocks_in
from acttables.reading.finding.decrements import decrement_tables, exits_in
from acttables.reading.finding.found import Found, Options
from acttables.reading.finding.header import without_column_numbers
from acttables.reading.finding.interest import interest_tables
from acttables.reading.finding.life import life_tables
from acttables.reading.finding.long_select import long_selects
from acttables.reading.finding.scales import scale_columns, scales
from acttables.reading.finding.select import select_tables, selects_in
from acttables.reading.finding.terms import term_blocks


def tables_in(
    sheet: Sheet, options: Options, age: str | None = None, first_age: int | None = None
) -> list[Found]:
    """Ages or terms down a column, or failing that, along a row."""
    if not sheet.is_number.any():
        return []
    sheet = without_column_numbers(sheet)
    found = _down(sheet, options, age, first_age)
    is_left_to_us = all(value is None for value in (age, first_age, *options[:2], *options[3:5]))
    if is_left_to_us and all(table.kind == "life" for table in found):
        selects = list(long_selects(sheet, options))
        # Each age at issue has a life table of its own too, which can still be picked.
        found = [*selects, *(replace(table, listed=False) for table in found)] if selects else found
    if not found and first_age is None and len(sheet.cells) < 2000:
        found = _down(sheet.turned(), options, age, None)
    return found


def _down(sheet: Sheet, options: Options, age: str | None, first_age: int | None) -> list[Found]:
    is_curve = options.given in ("spot", "forward")
    found = [] if is_curve else list(_by_age(blocks_in(sheet, age, first_age), options))
    if not found and age is None and options.qx is None and options.lx is None:
        blocks = term_blocks(sheet) or (blocks_in(sheet) if is_curve else [])
        found = [table for block in blocks for table in interest_tables(block, options)]
    return found


def _by_age(blocks: list[Block], options: Options) -> Iterator[Found]:
    used: set[Column | None] = set()
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if options.qx is None and options.lx is None:
            found = selects_in(block, following, is_said=options.rows is not None)
            selects = [s for s in found if s.columns[0] not in used]
            yield from select_tables(selects, options)
            used.update(column for s in selects for column in (*s.columns, s.ultimate))
            exits = None if selects else exits_in(block)
            if exits is not None:
                yield from decrement_tables(exits, options)
                continue
            columns = [column for column in scale_columns(block, options) if column not in used]
            yield from scales(block, columns, options)
            used.update(columns)
        yield from life_tables(
            block, [c for c in block.columns if c not in used and c.numbers.size], options
        )
