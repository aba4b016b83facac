"""The values that are not Python's own, and the conversions that the native module leaves to Python."""

from __future__ import annotations

import datetime
import numbers
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from ._errors import Error


@dataclass(frozen=True, init=False, repr=False)
class Term:
    """`Term("file", "plan", 3)` is `file(plan, 3)`, and matches `case Term("file", [name, size])`."""

    name: str
    args: tuple[Value, ...]

    def __init__(self, name: str, *args: Value) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "args", args)

    def __repr__(self) -> str:
        return f"Term({', '.join(map(repr, (self.name, *self.args)))})"


@dataclass(frozen=True)
class Variable:
    """In an answer, it stands for any value. Each answer names its variables `_1`, `_2` and so on."""

    name: str


Value: TypeAlias = str | int | datetime.date | Term | Variable | list[Any]


def take_apart(value: Any) -> str | int | tuple[str | None, list[Any]]:
    """Gives a name, an integer, or a compound's name and arguments. A list has no name."""
    match value:
        case Term(str(name), args):
            return name, list(args)
        case list() | tuple():
            return None, list(value)
        case bool():
            raise Error(f"{value} is neither a name nor an integer; write it as one of them")
        case numbers.Integral():
            return int(value)
        # pandas writes a missing number or date as a value that differs from itself.
        case None | float() | datetime.date() if value is None or value != value:
            raise Error(f"a value is missing ({value!r}); leave its row out, as `dropna` does")
        case datetime.datetime() if value.time() != datetime.time():
            raise Error(f"{value} has a time of day; pass its `date()`, or an integer")
        case datetime.date():
            return "date", [value.year, value.month, value.day]
    raise Error(f"a value must be a str, int, list, date or Term, not {type(value).__name__}")


def put_together(name: str, args: list[Any]) -> Value:
    if name == "date" and len(args) == 3:
        with suppress(TypeError, ValueError, OverflowError):
            return datetime.date(*args)
    return Term(name, *args)
