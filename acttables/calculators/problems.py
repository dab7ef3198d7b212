"""The cell that says why a workbook cannot price its inputs. A paste passes any validation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from acttables.calculators import inputs
from acttables.frames.select.table import label
from acttables.writing import cells
from acttables.writing.table_sheet import TableSheet

Problems = Mapping[str, str]
"""Formulas that are true of bad inputs, each with its message. The first that is true is shown."""


def of_inputs(block: Sequence[inputs.Input], frequencies: Sequence[float]) -> Problems:
    found = {}
    for name, words, _, _, rule in block:
        words, number = words.split(" (")[0], f"ISNUMBER({name})"
        least, most = rule.get("minimum"), rule.get("maximum")
        if name.endswith("frequency"):
            is_any = f'IF({number},AND({name}>=1,MOD({name},1)=0),{name}="{inputs.CONTINUOUS}")'
            is_sound = is_any if math.inf in frequencies else _among(name, frequencies)
            found[f"NOT({is_sound})"] = f"{words}: choose from the list."
        elif rule["validate"] == "list":
            found[f"NOT({_among(name, rule['source'])})"] = f"Choose a {name} from the list."
        elif name == "interest_rate":
            found[f"IF({number},OR({name}<=-1,{name}>=1),TRUE)"] = rule["error_message"]
        elif name == "age":
            wrong = f"OR({name}<{least:g},{name}>{most:g},MOD({name},1)>0)"
            found[f"IF({number},{wrong},TRUE)"] = f"Give a whole age from {least:g} to {most:g}."
        else:
            is_whole = rule["validate"] == "integer"
            wrong = f"OR({name}<0,MOD({name},1)>0)" if is_whole else f"{name}<0"
            otherwise = "TRUE" if name == "amount" else f"NOT(ISBLANK({name}))"
            wanted = "whole years" if is_whole else "a number, 0 or more"
            found[f"IF({number},{wrong},{otherwise})"] = f"{words}: give {wanted}."
    return found


def of_table(table: TableSheet) -> Problems:
    """Every rate that was written is still a probability."""
    frame, stamp = table.plan.frame, table.stamp
    groups = [["qx"], *([f"qx_{cause}"] for cause in stamp.get("causes") or ())]
    groups += filter(None, [[label("q", s) for s in range(stamp.get("select_period", 0))]])
    spans = [table.span(names[0], names[-1]) for names in groups]
    counted = "+".join(f'COUNTIF({span},">=0")-COUNTIF({span},">1")' for span in spans)
    written = sum(int(frame[name].count()) for names in groups for name in names)
    return {f"{counted}<{written}": "A rate in the table is blank, or is not from 0 to 1."}


def write_problem(book: Any, sheet: Any, row: int, problems: Problems) -> None:
    check = '""'
    for test, message in reversed(list(problems.items())):
        check = f'IF({test},"{message}",{check})'
    look = cells.styles(book)(bold=True, font_color="#C00000")
    cells.formula(sheet, row, 0, check, "", look)
    inputs.define(book, sheet, "problem", row, 0)


def _among(name: str, choices: Sequence[float | str]) -> str:
    listed = ",".join(f'"{each}"' if isinstance(each, str) else f"{each:g}" for each in choices)
    return f"ISNUMBER(MATCH({name},{{{listed}}},0))"
