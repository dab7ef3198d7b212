"""Remembering scalar answers, so that asking again costs next to nothing."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from acttables.arrays import Values
from acttables.errors import ActTablesError
from acttables.frames.recognising import table_of
from acttables.guidance.public import guided

Method = TypeVar("Method", bound=Callable[..., Values])

_PLAIN = {int, float, bool, str, type(None), np.int64, np.float64}
_MOST_ANSWERS = 4096


def _may_warn(named: dict[str, Any]) -> bool:
    return str(named.get("method")).casefold().startswith("wool")


def remembered(method: Method) -> Method:
    """For the accessor's methods. Answers are kept with the table, which an edit replaces."""

    method = guided(method)  # inside, so that an answer that is remembered pays nothing for it

    @wraps(method)
    def answer(self: Any, *given: Any, **named: Any) -> Values:
        table = table_of(self._frame)
        answers, rest = table.answers, (method, given[1:], *named.items())
        try:
            return answers[given[:1], rest]
        except (KeyError, TypeError):
            pass
        value = method(self, *given, **named)
        is_plain = _PLAIN.issuperset(map(type, (*given, *named.values())))
        # An approximation may warn, at this age or at the others below, and so may a young cohort.
        may_warn = _may_warn(named) or table.KIND == "generational"
        if not (isinstance(value, float) and is_plain and not may_warn):
            return value
        if len(answers) >= _MOST_ANSWERS:
            answers.clear()
        ages = table.entry_ages
        if given and given[0] in ages and ages.size < 200 and (None, rest) in answers:
            # A second age with the same terms is a loop over ages, so all are worked out at once.
            with suppress(ActTablesError):
                column = np.asarray(method(self, ages, *given[1:], **named)).tolist()
                answers.update(
                    {((x,), rest): each for x, each in zip(ages.tolist(), column, strict=True)}
                )
        answers[given[:1], rest] = answers[None, rest] = value
        return value

    return cast(Method, answer)
