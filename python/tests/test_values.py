"""Values, rows and errors."""

import datetime
import pickle
from pathlib import Path
from typing import Any

import pandas
import pytest

import mmlp
from mmlp import Program, Term

EMPTY = Program.from_source(":- dynamic p/1, p/2.")
DAY = datetime.date(2024, 6, 15)


@pytest.mark.parametrize(
    "value", ["o'neil", "X), q(Y", "7", "", "\0\n😀", -(2**60), [], [1, ["a"]], DAY, Term("f", "a", [DAY])]
)
def test_a_value_comes_back_as_it_went(value: mmlp.Value) -> None:
    assert list(EMPTY.ask("Out = In", In=value)) == [{"Out": value}]
    assert list(EMPTY.with_facts("p", [(value,)]).ask("p(Out)")) == [{"Out": value}]


def test_what_has_no_python_form_is_a_term() -> None:
    unknown = mmlp.Variable("_1")
    expected = {"A": Term("date", 2023, 2, 29), "B": Term("[|]", "a", unknown), "C": unknown}
    assert list(EMPTY.ask("A = date(2023, 2, 29), B = [a | C]")) == [expected]


def test_deep_and_long_values_cross_without_recursion() -> None:
    nested: Any = []
    for _ in range(20_000):
        nested = [nested]
    [answer] = EMPTY.ask("Long = A, Deep = B", A=list(range(50_000)), B=nested, timeout=None)
    assert answer["Long"] == list(range(50_000))
    depth, nested = 0, answer["Deep"]
    while nested:
        depth, [nested] = depth + 1, nested
    assert depth == 20_000


CYCLE: list[Any] = []
CYCLE.append(CYCLE)
REFUSED = [None, True, 1.0, float("nan"), pandas.NaT, pandas.NA, 2**60, 2**64, b"a", "\ud800", CYCLE]


@pytest.mark.parametrize("value", [*REFUSED, datetime.datetime(2024, 1, 1, 12), mmlp.Variable("_1")])
def test_other_values_are_refused_with_their_row(value: Any) -> None:
    with pytest.raises(mmlp.Error, match="row 2"):
        EMPTY.with_facts("p", [("a",), (value,)])
    with pytest.raises(mmlp.Error):
        EMPTY.holds("p(X)", X=value)


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("p", [["ann", 1]]),
        ("p", iter([{"user": "ann", "level": 1}])),
        ("p", pandas.DataFrame({"user": ["ann"], "level": [1]})),
        ("p", pandas.DataFrame({"user": ["ann"], "level": [1]}).to_numpy()),
        ("p(U, N)", pandas.DataFrame({"N": [1], "note": [None], "U": ["ann"]})),
        ("p(U, N)", [{"N": 1, "U": "ann"}]),
        ("p(U, 1)", {"ann"}),
    ],
)
def test_rows_may_have_any_usual_form(pattern: str, rows: Any) -> None:
    assert list(EMPTY.with_facts(pattern, rows).ask("p(U, N)")) == [{"U": "ann", "N": 1}]


def test_a_frame_goes_in_and_comes_out() -> None:
    frame = pandas.DataFrame({"U": ["ann", "bo"], "D": pandas.to_datetime(["2024-06-15", "2025-01-01"])})
    program = EMPTY.with_facts("p", frame).without_facts("p", frame[1:])
    assert pandas.DataFrame(program.ask("p(U, D)")).to_dict("list") == {"U": ["ann"], "D": [DAY]}
    assert not EMPTY.holds("p(U, D)", assume="p(z, z)", U="ann")


@pytest.mark.parametrize("rows", ["ann", [("a", 1), ("b",)], [{"U": "a"}, {"V": "b"}]])
def test_rows_that_do_not_fit_are_refused(rows: Any) -> None:
    with pytest.raises(mmlp.Error, match="row"):
        EMPTY.with_facts("p", rows)


def test_an_error_has_its_place_and_pickles() -> None:
    with pytest.raises(mmlp.Error) as raised:
        Program.from_source("p.\nq(a.")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.line, copy.column, str(copy)) == (2, 4, str(raised.value))


def test_warnings_point_at_the_caller(tmp_path: Path) -> None:
    with pytest.warns(mmlp.ProgramWarning, match="only once") as caught:
        program = Program.from_source("owns(X).")
    assert caught[0].filename == __file__
    with pytest.warns(mmlp.ProgramWarning, match="owns"):
        assert not program.holds("ownz(a)")
    (tmp_path / "t.csv").write_text("a,b\n1,\n2,3\n")
    with pytest.warns(mmlp.ProgramWarning, match="left out"):
        assert EMPTY.with_table(f"p(a, b) from '{tmp_path}/t.csv'").holds("p(2, 3)")
