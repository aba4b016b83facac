"""Multimodal logic programming with full formulas: load a program once, and ask it questions.

>>> policy = Program.from_source("may_read(U, D) :- owns(U, D). owns(ann, plan).")
>>> list(policy.with_facts("owns", [("o'neil", 7)]).ask("may_read(U, D)", U="o'neil"))
[{'D': 7}]
>>> policy.holds("may_read(U, plan)", U="bo")
False
"""

from ._errors import ContradictionWarning, Error, ProgramWarning, Undecided
from ._explanation import Explanation
from ._native import VERSION as __version__
from ._program import Program
from ._terms import Term, Value, Variable

__all__ = [
    "ContradictionWarning",
    "Error",
    "Explanation",
    "Program",
    "ProgramWarning",
    "Term",
    "Undecided",
    "Value",
    "Variable",
    "__version__",
]
