"""Why a query has its answers, or none."""

import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ._terms import Value

# Graphviz can take minutes over a large proof, for which the text serves better.
_DRAWING_SECONDS = 10


@dataclass(frozen=True, repr=False)
class Explanation:
    """A proof of each answer, or the reasons for a denial and its countermodel.

    It prints as `text`. Jupyter draws `dot`, if Graphviz is installed. `evidence` is the JSON that
    `Program.verify` and `mmlpc verify` check. For a denial, `misses` has the rules that came nearest,
    with the keys that they have in `mmlp-vm --explain --format json`.
    """

    answers: list[dict[str, Value]] = field(hash=False)
    text: str
    dot: str
    evidence: str
    misses: list[dict[str, Any]] = field(hash=False)

    def __bool__(self) -> bool:
        """Whether the query follows."""
        return bool(self.answers)

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_svg_(self) -> str | None:
        if program := shutil.which("dot"):
            with suppress(OSError, subprocess.SubprocessError):
                return subprocess.check_output(
                    [program, "-Tsvg"], input=self.dot, encoding="utf-8", timeout=_DRAWING_SECONDS
                )
        return None
