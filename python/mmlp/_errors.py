"""Exceptions and warnings."""

import inspect
import warnings

_REASONS = {
    "time": "time ran out",
    "memory": "memory ran out",
    "waiting": "a built-in was left waiting for its arguments",
    "cancelled": "the search was interrupted",
}


class Error(Exception):
    """A program, query, value or evidence file is not valid, or arithmetic failed.

    `file`, `line` and `column` give the place, and are None if there is none.
    """

    __module__ = "mmlp"

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.column = file, line, column


class Undecided(Exception):
    """A search ended without a verdict, which is not a "no".

    `reason` is "time", "memory", "waiting", "cancelled" or "incomplete".
    """

    __module__ = "mmlp"

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return "no verdict: " + _REASONS.get(self.reason, "the search has no way to settle the query")


class ProgramWarning(UserWarning):
    """Something in a program, table or query is suspect."""

    __module__ = "mmlp"


class ContradictionWarning(ProgramWarning):
    """An answer rests on a contradiction, from which anything follows. `strict=True` makes it an `Error`."""

    __module__ = "mmlp"


def warn(text: str, category: type[Warning]) -> None:
    """Warns at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
