"""Measured loads: in a table for `compare`, and in a case table."""

import math
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from campaigns import RIG, synthetic
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.data import DataError
from groundeffect.data.cases.circulation_table import read_measured
from groundeffect.data.cases.load_columns import DRAG, LIFT, MOMENT, Reading
from groundeffect.pipeline.comparison.balance import with_balance
from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.pipeline.core.measurement import Measurement
from groundeffect.pipeline.core.quantity import Quantity
from groundeffect.workflows import compare_results, compare_table, run_campaign
from groundeffect.workflows.campaign.loading import load_campaign
from groundeffect.workflows.cli import main

KEY = CaseIndex(3.0, 0.3)


def write(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read(folder, text):
    rows, notes = read_measured(write(folder, text))
    return next(iter(rows.values())), notes


@pytest.mark.parametrize(
    ("value", "uncertainty", "load"),
    [
        ("lift_coefficient", "lift_coefficient_uncertainty", LIFT),
        ("CL", "CL_uncertainty", LIFT),
        ("C_L", "u(C_L)", LIFT),
        ("Lift [-]", "uncertainty", LIFT),
        ("cd", "sigma_cd", DRAG),
        ("Drag coefficient", "CD unc", DRAG),
        ("cm", "u_cm", MOMENT),
        ("C_m", "C_m uncertainty", MOMENT),
        ("Cm (c/4)", "cm_unc", MOMENT),
    ],
)
def test_usual_headings(tmp_path, value, uncertainty, load):
    row, notes = read(tmp_path, f"alpha;d_star;{value};{uncertainty}\n3;0,3;0,25;0,01\n")
    assert (row.loads, notes) == ({load: Reading(0.25, 0.01)}, [])


@pytest.mark.parametrize("heading", ["downforce_coefficient", "Downforce [-]", "-CL", "−C_L"])
def test_downforce_is_minus_the_lift(tmp_path, heading):
    row, notes = read(tmp_path, f"alpha,{heading}\n-3,0.9\n")
    assert row.loads[LIFT].value == -0.9
    assert "its sign is reversed" in notes[0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("lift [N]", "1.2"),
        ("Drag (N/m)", "0.1"),
        ("lift_N", "1.2"),
        ("M [N m]", "0.1"),
        ("downforce", "0.9"),
        ("CL", "1.2 N"),
        ("CD", "120"),
        ("Cm (LE)", "-0.1"),
    ],
)
def test_unusable_loads_are_refused_but_do_not_stop_circulations(tmp_path, heading, cell):
    remedy = "`density`|½ρU²c"
    with pytest.raises(DataError, match=remedy):
        read(tmp_path, f"alpha,d_star,{heading}\n3,0.3,{cell}\n")
    row, notes = read(tmp_path, f"alpha,gamma,uncertainty,{heading}\n3,0.2,0.01,{cell}\n")
    assert row == (0.2, 0.01, {})
    assert re.search(remedy, notes[0])


@pytest.mark.parametrize(("heading", "cell"), [("cm", "2.85"), ("c_m", "0.095"), ("CD", "disc 2")])
def test_an_unrelated_column_is_no_load(tmp_path, heading, cell):
    row, notes = read(tmp_path, f"alpha,d_star,gamma,{heading}\n3,0.3,0.2,{cell}\n")
    assert (row.gamma_raw, row.loads, len(notes)) == (0.2, {}, 1)


def test_a_sentence_is_not_the_headings(tmp_path):
    row, _ = read(tmp_path, "alpha against lift\nalpha gamma\n3 0.2\n")
    assert row.gamma_raw == 0.2


def test_a_bare_uncertainty_of_several_loads_is_refused(tmp_path):
    with pytest.raises(DataError, match="not clear"):
        read(tmp_path, "alpha,cl,cd,uncertainty\n3,0.3,0.03,0.01\n")


def test_loads_alone_stand_beside_the_model(tmp_path, capsys):
    table = write(tmp_path, "alpha,CL,CD\n2,0.2,0.011\n4,0.41,0.013\n")
    assert main(["compare", str(table), "-o", str(tmp_path / "out"), "--no-figures"]) == 0
    printed = capsys.readouterr()
    assert "nan" not in printed.out.lower().split()
    assert printed.err == ""
    rows = pd.read_csv(tmp_path / "out" / "results.csv")
    assert list(rows.status) == ["ok", "ok"]
    assert list(rows.lift_coefficient) == [0.2, 0.41]
    exact = 2 * np.pi * np.sin(np.radians([2, 4]))
    np.testing.assert_allclose(rows.lift_coefficient_model, exact, atol=1e-6)


def test_a_load_of_a_wing_through_the_ground_fails(tmp_path):
    table = write(tmp_path, "alpha,d_star,CD\n3,0.3,0.02\n30,0.3,0.5\n")
    sound, touching = compare_table(table, tmp_path / "out", figures=False).status.values.ravel()
    assert sound == "ok"
    assert "touches a wall" in touching


def test_downforce_given_as_lift_is_noticed(tmp_path):
    results = compare_table(write(tmp_path, "alpha,CL\n-4,0.4\n"), tmp_path / "out", figures=False)
    assert "opposite sign" in results.attrs["warnings"]


def test_a_table_whose_baseline_is_already_subtracted_is_told_what_to_do(tmp_path):
    def compared(rows, **options):
        table = write(tmp_path, f"alpha,d_star,gamma\n{rows}")
        return compare_table(table, tmp_path / "out", section="NACA 0012", figures=False, **options)

    assert "add a row with α = 0 and gamma = 0" in compared("3,0.3,0.2\n").attrs["warnings"]
    advised = compared("0,0.3,0\n3,0.3,0.2\n")
    raw = compared("0,0.3,0\n3,0.3,0.2\n", subtract_baseline=False).gamma_model.squeeze()
    assert advised.attrs["warnings"] == ""
    assert advised.gamma.sel(alpha=3).item() == 0.2
    assert advised.gamma_model.sel(alpha=3).item() == pytest.approx(raw.diff("alpha").item())
    assert abs(raw.sel(alpha=0)) > 0.05  # the error that --no-baseline would have made


@pytest.mark.parametrize(("flags", "angles"), [([], 2), (["--match-angle", "0.3"], 1)])
def test_the_command_takes_the_tolerances(tmp_path, flags, angles):
    table = write(tmp_path, "alpha,d_star,CL\n2.8,0.3,0.35\n3.2,0.6,0.36\n")
    main(["compare", str(table), "-o", str(tmp_path / "out"), "--no-figures", "-q", *flags])
    assert pd.read_csv(tmp_path / "out" / "results.csv").alpha.nunique() == angles


def test_results_differ_in_the_loads_that_both_have(tmp_path):
    tables = {
        "piv": "alpha,gamma,CL,u(CL),CD\n0,0,0.01,0.003,0.01\n3,0.16,0.32,0.003,0.012\n",
        "balance": "alpha,CL,u(CL)\n3,0.33,0.004\n",
    }
    for name, text in tables.items():
        compare_table(write(tmp_path, text, f"{name}.csv"), tmp_path / name, figures=False)
    compared = compare_results([tmp_path / name for name in tables], tmp_path / "both")
    row = pd.read_csv(tmp_path / "both" / "comparison.csv").iloc[-1]
    assert row.lift_coefficient_difference == pytest.approx(0.01)
    assert row.lift_coefficient_significance == pytest.approx(2)
    assert DRAG not in compared


def beside(piv, interval, readings):
    measured = Measurement({LIFT: Quantity(piv).with_terms(stated=interval / 1.96)})
    return with_balance(measured, [{LIFT: Reading(*r)} for r in readings])


@pytest.mark.parametrize(("piv", "warns"), [(0.349, False), (0.351, True), (math.nan, False)])
def test_a_warning_beyond_the_joint_interval(piv, warns):
    case = beside(piv, 0.03, [(0.3, 0.04 / 1.96)])  # 0.03 and 0.04 make 0.05
    assert bool(case.notes) == warns


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.lists(st.floats(-2, 2), min_size=2, max_size=5))
def test_repeats_are_averaged_with_their_scatter(values):
    case = beside(0.3, 0.01, [(value, 0.02) for value in values])
    assert case.quantities[LIFT].value == 0.3
    assert case.details[f"{LIFT}_balance"] == pytest.approx(np.mean(values))
    expected = math.hypot(0.02, pd.Series(values).sem())
    assert case.details[f"{LIFT}_balance_uncertainty"] == pytest.approx(expected)


def test_the_report_and_the_warning_share_one_interval():
    case = beside(0.4, 0.01, [(0.29, math.nan), (0.31, math.nan)])  # Student's factor is 12.7
    assert case.details[f"{LIFT}_balance_interval"] == pytest.approx(0.127, abs=1e-3)
    assert not case.notes


@pytest.mark.parametrize(("second", "kept"), [("", True), ("0.30", True), ("0.31", False)])
def test_the_views_of_a_run_share_one_reading(tmp_path, second, kept):
    text = f"alpha,d_star,view,files,CL\n3,0.3,a,a.nc,0.3\n3,0.3,b,b.nc,{second}\n"
    plan = load_campaign(RIG | {"data": {"table": str(write(tmp_path, text))}})
    assert [LIFT in run for run in plan.analysis.balance.values()] == [kept]
    assert any("views differ in" in note for note in plan.analysis.warnings) != kept


@pytest.mark.slow
def test_a_run_stores_the_balance_and_does_not_lean_on_it(tmp_path):
    fields, _ = synthetic()
    for (alpha, _), field in fields.items():
        field.to_netcdf(tmp_path / f"a{alpha}.nc")
    found = []
    for lift in ("", "0.9"):
        text = f"alpha,d_star,files,CL,u(CL)\n0,0.3,a0.nc,,\n3,0.3,a3.nc,{lift},0.01\n"
        campaign = RIG | {"data": {"table": str(write(tmp_path, text))}}
        results = run_campaign(campaign, tmp_path / "out", figures=False, workers=1)
        found.append(results.sel(KEY.coordinates))
    plain, checked = found
    assert checked.lift_coefficient_balance == 0.9
    assert checked.lift_coefficient_balance_uncertainty == 0.01
    assert "from the force balance" in checked.warnings.item()
    xr.testing.assert_equal(plain[[LIFT, "gamma"]], checked[[LIFT, "gamma"]])
