"""Streams, threads, signals and explanations."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pytest

import mmlp
from mmlp import Program

NUMBERS = Program.from_source("""
    from(N, N).
    from(N, X) :- M is N + 1, from(M, X).
    endless :- from(0, X), X < 0.
""")
POLICY = Program.from_source("reads(U) :- owns(U). owns(ann).")


def test_answers_stream_from_a_search_without_end() -> None:
    assert len(list(islice(NUMBERS.ask("from(0, X)", timeout=None), 3))) == 3
    assert len(list(NUMBERS.ask("from(0, X)", limit=2))) == 2


def test_no_verdict_is_never_a_no() -> None:
    with pytest.raises(mmlp.Undecided) as raised:
        NUMBERS.holds("endless", timeout=0.05)
    assert pickle.loads(pickle.dumps(raised.value)).reason == "time"
    answers = NUMBERS.ask("X = a or X > 0", timeout=None)
    assert next(answers) == {"X": "a"}
    with pytest.raises(mmlp.Undecided, match="waiting"):
        next(answers)


@pytest.mark.parametrize(
    "search",
    [lambda: NUMBERS.holds("endless", timeout=None), lambda: list(NUMBERS.ask("endless", timeout=None))],
)
def test_ctrl_c_stops_a_search(search: Callable[[], object]) -> None:
    # The timer needs the GIL, so the search must have released it.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        search()
    signal.signal(signal.SIGINT, previous)


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it counts threads in /proc")
def test_dropping_the_iterator_ends_the_search() -> None:
    before = set(os.listdir("/proc/self/task"))
    answers = NUMBERS.ask("endless", timeout=None)
    assert set(os.listdir("/proc/self/task")) - before
    del answers
    deadline = time.monotonic() + 120
    while set(os.listdir("/proc/self/task")) - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_threads_share_a_program() -> None:
    def readers(number: int) -> set[object]:
        return {answer["U"] for answer in POLICY.with_facts("owns", [number]).ask("reads(U)")}

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(readers, range(40))) == [{"ann", number} for number in range(40)]


def test_a_program_pickles_and_saves_with_its_facts(tmp_path: Path) -> None:
    today = (
        POLICY.with_facts("owns", ["bo", "cy"]).without_facts("owns", ["ann"]).without_facts("owns", ["cy"])
    )
    today.save(tmp_path / "today.mmo")
    for copy in [pickle.loads(pickle.dumps(today)), Program.open(tmp_path / "today.mmo")]:
        assert list(copy.ask("reads(U)")) == [{"U": "bo"}]
    with pytest.raises(mmlp.Error, match="damaged"):
        Program.from_bytes(today.to_bytes()[:-1])


def test_evidence_holds_only_for_its_program() -> None:
    today = POLICY.with_facts("owns", ["bo"])
    proof, denial = today.explain("reads(U)", U="bo"), POLICY.explain("reads(bo)")
    assert (proof.answers, denial.answers) == ([{}], [])
    assert "proved" in today.verify(proof.evidence)
    assert "refuted" in POLICY.verify(denial.evidence)
    for program, explanation in [(POLICY, proof), (today, denial)]:
        with pytest.raises(mmlp.Error):
            program.verify(explanation.evidence)


@pytest.mark.parametrize("query", ["reads(ann)", "reads(bo)"])
def test_a_notebook_gets_a_picture_or_else_text(query: str, monkeypatch: pytest.MonkeyPatch) -> None:
    explanation = POLICY.explain(query)
    assert "<svg" in (explanation._repr_svg_() or "")
    monkeypatch.setenv("PATH", "")
    assert explanation._repr_svg_() is None
    assert "owns" in repr(explanation)


def test_a_denial_has_its_reasons_as_text_picture_and_data() -> None:
    denial = POLICY.explain("reads(U)", U="bo")
    assert (denial.misses[-1]["failed"], denial.misses[-1]["cause"]) == ("owns(bo)", "missing")
    assert "owns(bo) is missing" in denial.text
    assert "owns(bo) is missing" in denial.dot
    assert POLICY.explain("reads(ann)").misses == []


def test_only_a_whole_list_verifies_as_complete() -> None:
    today = POLICY.with_facts("owns", ["bo"])
    whole, part = today.explain("reads(U)"), today.explain("reads(U)", limit=1)
    assert "complete" in today.verify(whole.evidence, complete=True)
    assert "proved" in today.verify(part.evidence)
    with pytest.raises(mmlp.Error, match="no others"):
        today.verify(part.evidence, complete=True)


@pytest.mark.parametrize("method", [Program.holds, Program.ask, Program.explain])
def test_a_contradiction_is_a_warning_or_an_error(method: Callable[..., object]) -> None:
    def search(strict: bool) -> bool:
        found = method(clashing, "allow(eve)", strict=strict)
        return bool(list(found) if isinstance(found, Iterator) else found)

    policy = Program.from_source(":- dynamic banned/1. allow(ann).\nnot allow(U) :- banned(U).")
    clashing = policy.with_facts("banned", ["ann"])
    with pytest.warns(mmlp.ContradictionWarning, match="<program>:2"):
        assert search(strict=False)
    with pytest.raises(mmlp.Error, match="contradiction"):
        search(strict=True)


def test_worker_processes_take_a_program() -> None:
    today = POLICY.with_facts("owns", ["bo"])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(today.holds, ["reads(bo)", "reads(cy)"]) == [True, False]
