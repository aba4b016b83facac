"""The manual's examples, and the commands that the wheel brings."""

import doctest
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import mmlp

ROOT = Path(__file__).parents[2]


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def run(folder: Path, *command: str) -> subprocess.CompletedProcess[str]:
    """With nothing on the search path, as where the environment is not active."""
    name, *arguments = command
    program = Path(sysconfig.get_path("scripts"), name)
    return subprocess.run(
        [program, *arguments], cwd=folder, env={"PATH": ""}, capture_output=True, text=True, timeout=300
    )


def test_the_page_and_the_docstring_print_what_they_show() -> None:
    for result in [doctest.testfile(str(ROOT / "docs/python.md"), False), doctest.testmod(mmlp)]:
        assert result.attempted > 0
        assert result.failed == 0


@pytest.mark.filterwarnings("ignore::mmlp.ProgramWarning")
def test_the_readme_runs(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)
    [example] = blocks("README.md", "python")
    exec(example, {})


def test_the_deployment_page_spreads_queries_over_a_dask_cluster(tmp_path: Path) -> None:
    [policy], [script] = blocks("docs/deployment.md", "prolog"), blocks("docs/deployment.md", "python")
    (tmp_path / "members.csv").write_text("user,group\nann,staff\n")
    (tmp_path / "access.mml").write_text(policy)
    (tmp_path / "batch.py").write_text(script)
    for command in [("mmlpc", "compile", "access.mml"), (sys.executable, "batch.py")]:
        done = run(tmp_path, *command)
        assert done.returncode == 0, done.stderr


def test_the_commands_give_their_statuses(tmp_path: Path) -> None:
    (tmp_path / "p.mml").write_text(":- use lists. p([a]).")
    assert run(tmp_path, "mmlpc", "check", "p.mml", "--consistency").stdout == "consistent\n"
    queries = ["p(_L), member(a, _L)", "p(b)", "p("]
    assert [run(tmp_path, "mmlp-vm", "p.mml", "-q", query).returncode for query in queries] == [0, 1, 2]
