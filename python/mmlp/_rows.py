"""Rows in any usual form, as the tuples that the native module takes."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from ._errors import Error
from ._terms import Term


def normalise(pattern: str, rows: Any) -> tuple[list[str] | None, Iterable[Any]]:
    """Gives the variable for each place in a row, if the columns name them, and the rows."""
    if hasattr(rows, "itertuples") or hasattr(rows, "iter_rows"):
        named = _variables(pattern, rows.columns)
        frame = rows[named] if named else rows
        if hasattr(frame, "iter_rows"):
            return named, frame.iter_rows()
        # Whole columns convert several times as fast as `itertuples`.
        return named, zip(*(column.tolist() for _, column in frame.items()), strict=True)
    if isinstance(rows, str | bytes | Mapping):
        raise Error(f"the rows must be a collection of rows, not one {type(rows).__name__}")
    rest = iter(rows)
    for first in rest:
        everything = chain([first], rest)
        if isinstance(first, Mapping):
            named = _variables(pattern, first)
            return named, _values(everything, named or list(first))
        is_plain = isinstance(first, tuple | list | str | bytes | Term) or not hasattr(first, "__len__")
        return None, everything if is_plain else map(tuple, everything)
    return None, ()


def _variables(pattern: str, labels: Iterable[Any]) -> list[str] | None:
    words = {word for word in re.findall(r"\w+", pattern) if word[0].isupper() or word[0] == "_"}
    return [label for label in labels if label in words] or None


def _values(rows: Iterable[Mapping[Any, Any]], keys: list[Any]) -> Iterator[list[Any]]:
    for number, row in enumerate(rows, 1):
        if missing := [key for key in keys if key not in row]:
            raise Error(f"row {number} has no {missing[0]!r}")
        yield [row[key] for key in keys]
