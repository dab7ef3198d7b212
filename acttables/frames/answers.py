"""Remembering scalar answers, so that asking again costs next to nothing."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from acttables.arrays import Values
from acttables.frames.reading import table_of

Method = TypeVar("Method", bound=Callable[..., Values])

_PLAIN = {int, float, bool, str, type(None), np.int64, np.float64}
_MOST_ANSWERS = 4096


def remembered(method: Method) -> Method:
    """For the accessor's methods. Answers are kept with the table, which an edit replaces."""

    @wraps(method)
    def answer(self: Any, *given: Any, **named: Any) -> Values:
        answers, key = table_of(self._frame).answers, (method, given, *named.items())
        try:
            return answers[key]
        except (KeyError, TypeError):
            pass
        value = method(self, *given, **named)
        if isinstance(value, float) and _PLAIN.issuperset(map(type, (*given, *named.values()))):
            if len(answers) >= _MOST_ANSWERS:
                answers.clear()
            answers[key] = value
        return value

    return cast(Method, answer)
