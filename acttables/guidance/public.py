"""`public` marks a function or a class that users call."""

import inspect
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import wraps
from typing import Any, TypeVar, cast

from acttables.errors import ActTablesError
from acttables.guidance.docstrings import arguments_of, completed
from acttables.guidance.guesses import for_attribute, for_keyword

Public = TypeVar("Public", bound=Callable[..., Any])


def public(thing: Public) -> Public:
    """Its docstrings list every argument, and the error for a wrong guess gives the right call."""
    if not isinstance(thing, type):
        return _documented(guided(thing))
    for name, member in list(vars(thing).items()):
        if isinstance(member, classmethod) and name[0] != "_":
            setattr(thing, name, classmethod(public(member.__func__)))
        elif inspect.isfunction(member) and name[0] != "_":
            setattr(thing, name, public(member))
    maker = vars(thing).get("__init__")
    if maker is not None and "Attributes\n" not in (thing.__doc__ or ""):
        thing.__doc__ = completed(thing.__doc__, thing.__name__, arguments_of("", maker))
        thing.__init__ = guided(maker)  # type: ignore[misc]
    thing.__getattr__ = _missing  # type: ignore[attr-defined]
    return cast(Public, thing)


def guided(function: Public) -> Public:
    """Left as it is if it has nothing to guess at, or already wraps one that is guided."""
    has_options = function.__defaults__ or function.__kwdefaults__ or _takes_more(function)
    if hasattr(function, "_is_guided") or not has_options:
        return function

    @wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        try:
            return function(*given, **named)
        except (TypeError, ActTablesError) as error:
            error.args = (f"{error}{hint}",) if (hint := _hint(function, named)) else error.args
            raise

    call._is_guided = True  # type: ignore[attr-defined]
    return cast(Public, call)


def _takes_more(function: Callable[..., Any]) -> bool:
    return bool(function.__code__.co_flags & inspect.CO_VARKEYWORDS)


def _documented(function: Public) -> Public:
    name = function.__qualname__
    if function.__doc__:
        function.__doc__ = completed(function.__doc__, name, arguments_of(name, function))
    return function


def _hint(function: Callable[..., Any], named: Mapping[str, Any]) -> str:
    known = arguments_of(function.__qualname__, function)
    if "fixed" in known:  # a book takes a keyword by any of its column's usual headings
        return ""
    hints = []
    for name in (name for name in named if name not in known):
        meant = for_keyword(name, known)
        if meant is not None:
            hints.append(f"For {name}=, use {meant}")
        elif not _takes_more(function):
            nearest = get_close_matches(name, known, n=1, cutoff=0.7)
            every = f"It takes {', '.join(known)}"
            hints.append(f"Did you mean {nearest[0]}=?" if nearest else every)
    return "".join(f". {hint}" for hint in dict.fromkeys(hints))


def _missing(self: Any, name: str) -> Any:
    kind = type(self)
    if name[0] == "_" or hasattr(kind, name):  # a property that failed raises its own error again
        return object.__getattribute__(self, name)
    hint = for_attribute(kind.__name__, name, [each for each in dir(self) if each[0] != "_"])
    raise AttributeError(f"{kind.__name__!r} object has no attribute {name!r}{hint}")
