"""A loaded program."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from . import _native
from ._explanation import Explanation
from ._rows import normalise
from ._terms import Value

_SECONDS = 10.0


def _texts(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


class Program:
    """A compiled program with its facts. It never changes, so threads may share it, and it pickles.

    The methods that search take a formula and these keywords:

    - `Name=value` gives the variable `Name` a value, which is never parsed.
    - `assume` adds formulas for this query alone.
    - `timeout` is in seconds, or None for no bound. `memory` is in bytes, and 2 GiB unless given.
    - `strict` makes an answer that rests on a contradiction an `Error`, not a `ContradictionWarning`.

    They release the GIL, stop on Ctrl-C, and raise `Error` for bad input.
    """

    __module__ = "mmlp"
    __slots__ = ("_program",)

    def __init__(self, program: _native.Program) -> None:
        """Use `from_source`, `open` or `from_bytes`."""
        if not isinstance(program, _native.Program):
            raise TypeError("make a Program with Program.from_source(text) or Program.open(path)")
        self._program = program

    @staticmethod
    def from_source(text: str, *, axioms: str | Iterable[str] = ()) -> Program:
        """Compiles source text, with further axiom schemes such as "T:knows". It opens no files."""
        return Program(_native.Program.from_source(text, _texts(axioms)))

    @staticmethod
    def open(path: str | os.PathLike[str], *, axioms: str | Iterable[str] = ()) -> Program:
        """Loads an object, or compiles a source file with the files and tables that it names."""
        return Program(_native.Program.open(path, _texts(axioms)))

    @staticmethod
    def from_bytes(data: bytes) -> Program:
        """Loads what `to_bytes` gave, or the contents of an object file."""
        return Program(_native.Program.from_bytes(data))

    def to_bytes(self) -> bytes:
        """The program as an object, with its facts as they are."""
        return self._program.to_bytes()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the object for `open` and `mmlp-vm`. It replaces an earlier file in one step."""
        target = Path(path).resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.mmo")
        try:
            draft.write_bytes(self.to_bytes())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Program.from_bytes, (self.to_bytes(),)

    def with_facts(self, pattern: str, rows: Iterable[Any]) -> Program:
        """A program with one more fact for each row. This one stays as it is.

        `pattern` is a predicate's name, or an atom under any boxes, such as "box[I] member_of(U, G)".
        `rows` is a DataFrame, or holds tuples, lists, dicts or single values. Columns named after the
        pattern's variables go to those; otherwise the values go in order.
        """
        return Program(self._program.with_facts(pattern, *normalise(pattern, rows)))

    def without_facts(self, pattern: str, rows: Iterable[Any]) -> Program:
        """A program without these facts, compiled or added. It takes what `with_facts` takes."""
        return Program(self._program.without_facts(pattern, *normalise(pattern, rows)))

    def with_table(self, table: str) -> Program:
        """A program with the facts of a CSV, TSV or JSON file: "owns(user, file) from 'today.csv'"."""
        return Program(self._program.with_table(table))

    def ask(
        self,
        formula: str,
        /,
        *,
        limit: int | None = None,
        assume: str | Iterable[str] = (),
        timeout: float | None = _SECONDS,
        memory: int | None = None,
        strict: bool = False,
        **values: Value,
    ) -> Iterator[dict[str, Value]]:
        """Yields each answer as it is found, up to `limit`. Dropping the iterator ends the search.

        After the last answer it raises `Undecided` if there may be others.
        """
        return self._program.ask(
            _native.Query(formula, values, _texts(assume), limit, timeout, memory, strict)
        )

    def holds(
        self,
        formula: str,
        /,
        *,
        assume: str | Iterable[str] = (),
        timeout: float | None = _SECONDS,
        memory: int | None = None,
        strict: bool = False,
        **values: Value,
    ) -> bool:
        """Whether the formula has an answer. Raises `Undecided` if that cannot be told."""
        return self._program.holds(_native.Query(formula, values, _texts(assume), 1, timeout, memory, strict))

    def explain(
        self,
        formula: str,
        /,
        *,
        limit: int | None = None,
        assume: str | Iterable[str] = (),
        timeout: float | None = _SECONDS,
        memory: int | None = None,
        strict: bool = False,
        **values: Value,
    ) -> Explanation:
        """The answers with their proofs, or why there are none. Raises `Undecided` without a verdict."""
        query = _native.Query(formula, values, _texts(assume), limit, timeout, memory, strict)
        answers, text, dot, evidence, denial = self._program.explain(query)
        return Explanation(answers, text, dot, evidence, json.loads(denial)["misses"] if denial else [])

    def verify(self, evidence: str | bytes, *, complete: bool = False) -> str:
        """Has the kernel check evidence against this program. Gives what it shows, or raises `Error`.

        With `complete`, the evidence must also show that there are no other answers.
        """
        return self._program.verify(evidence.encode() if isinstance(evidence, str) else evidence, complete)
