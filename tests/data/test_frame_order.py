"""The order of frames that are named by their times or by counters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundeffect.data.cases.finding import cases_from_pattern
from groundeffect.data.cases.schedule import Clock, schedule_of
from groundeffect.data.fields.options import ReadOptions


def found(folder, names, pattern):
    for name in names:
        path = folder / "a3" / name
        path.parent.mkdir(exist_ok=True, parents=True)
        path.write_text("x,y,u,v\n")
    (case,), warnings = cases_from_pattern(f"a{{alpha}}/{pattern}", folder)
    return case.pieces, warnings


@pytest.mark.parametrize(
    ("template", "numbers"),
    [
        ("{}/U.raw", "9.5 9.55 9.6 9.65"),
        ("{}/U.raw", "9.9 9.95 10 10.05 10.1"),
        ("{}/U.raw", "0 5e-05 0.0001 0.00015"),
        ("{}/U.raw", "100 200 1000"),
        ("U_{}.csv", "0.9 0.95 1 1.05 1.1"),
        ("t{}.csv", "-1 -0.5 0 0.5 1"),
        ("t={}.csv", "-3 -2 -1"),
        ("t{}.csv", "0p05 0p1 0p15 0p2"),
        ("run.{}.csv", "8 9 10 11"),
        ("frame-{}.csv", "1 2 3 10"),
        ("shot1.{}.csv", "8 9 10 11"),
        ("shot1.{}.csv", "1 2 3 4 5 6 7 8 9 10 11"),
        ("shot1.{}.csv", "9 10"),
    ],
)
def test_names_are_sorted_as_the_numbers_that_they_are(tmp_path, template, numbers):
    names = [template.format(number) for number in numbers.split()]
    pieces, warnings = found(tmp_path, names, template.format("*"))
    assert [piece.name for piece in pieces] == [f"a3/{name}" for name in names]
    assert not warnings


@given(st.integers(-300, 300), st.integers(1, 75), st.integers(5, 12))
def test_any_even_series_of_times_keeps_its_order(tmp_path_factory, first, step, count):
    names = [f"{(first + step * i) / 100:g}/U.raw" for i in range(count)]
    pieces, _ = found(tmp_path_factory.mktemp("times"), names, "*/U.raw")
    assert [piece.name for piece in pieces] == [f"a3/{name}" for name in names]


def test_an_order_that_neither_reading_settles_is_reported(tmp_path):
    _, (warning,) = found(tmp_path, [f"{t}/U.raw" for t in (9.5, 9.53, 9.7, 9.81)], "*/U.raw")
    assert "neither reading is evenly spaced" in warning
    assert "a3/9.5/U.raw, a3/9.53/U.raw" in warning


def test_a_gap_in_the_times_is_a_lost_frame(tmp_path):
    pieces, _ = found(tmp_path, [f"{t}/U.raw" for t in (0.1, 0.11, 0.12, 0.14, 0.15)], "*/U.raw")
    schedule = schedule_of(pieces, ReadOptions(), Clock(1.0, 36.0, 0.0))
    np.testing.assert_allclose(schedule.phase, [0, 10, 20, 40, 50])
