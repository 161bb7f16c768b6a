"""A separation bubble is a finding, and a stall is a flag."""

import tarfile
import tomllib

import numpy as np
import plate_demo
import pytest
import simulated
from campaigns import measured, synthetic

from groundeffect import measure, open_campaign
from groundeffect.workflows.report.separation_findings import separation_findings


@pytest.mark.slow
def test_a_case_with_a_bubble_is_unflagged_and_complete():
    results, true = plate_demo.lowest_height(), plate_demo.true_values()
    assert (results["flags"] == "").all() and (results.load_flags == "").all()
    assert results.speed_ratio.notnull().all()  # the rig is checked too
    true["gamma"] = true.gamma_raw - true.gamma_raw.sel(alpha=0)
    for name in ("gamma", *simulated.LOADS):
        assert (abs(results[name] - true[name]) <= results[f"{name}_interval"]).all(), name


@pytest.mark.parametrize(
    ("alpha", "suction", "pressure"), [(3, "upper", "lower"), (-3, "lower", "upper")]
)
def test_the_bubble_reattaches_where_the_simulation_does(alpha, suction, pressure):
    case, true = (
        each.sel(alpha=alpha) for each in (plate_demo.lowest_height(), plate_demo.true_values())
    )
    bubble = case.sel(layer=suction)
    error = abs(bubble.reattachment - true[f"reattachment_{suction}"])
    assert error < bubble.reattachment_interval < 0.12 and error < 0.08
    assert 0 <= bubble.separation < 0.1
    assert np.isnan(case.reattachment.sel(layer=pressure))


def test_the_report_says_where_the_flow_separates():
    results = plate_demo.lowest_height().sel(alpha=[3])
    sentence, origin = separation_findings(results)
    assert "from the leading edge" in origin
    end = results.reattachment.sel(layer="upper").item()
    assert "separates from the upper surface" in sentence
    assert f"reattaches at x/c = {end:.2f}" in sentence


def test_reversed_flow_that_reaches_the_trailing_edge_is_a_stall():
    field = plate_demo.field(3)[["u", "v"]]
    x, y = field.x / 95, field.y / 95 - 0.3  # in chords, from the leading edge and the pivot
    above_surface = y - 0.02 + np.radians(3) * (x - 0.5)
    reversed_flow = (x > 0.1) & (x < 1.15) & (above_surface > 0) & (above_surface < 0.03 + 0.04 * x)
    field["u"] = field.u.where(~reversed_flow | field.u.isnull(), -0.015)
    case = measured({(3, 0.3): field}, plate_demo.settings(), baseline={"subtract": False})
    assert "stall" in case["flags"].item()
    assert np.isnan(case.reattachment.sel(layer="upper").item())


@pytest.mark.parametrize("floor", ["fixed", "moving"])
def test_attached_laminar_flow_has_no_bubble(floor):
    case = simulated.measure_one(simulated.frames(*simulated.flow(floor, 0), noise=0.02), alpha=0)
    assert case.separation.isnull().all() and case.reattachment.isnull().all()
    assert case.displacement_thickness.sel(layer="upper").notnull().any()


def test_reversed_vectors_whose_windows_overlap_the_wing_are_not_a_bubble(shared, tmp_path):
    """The flow is attached, but glare on the unmasked wing gives OpenPIV reversed vectors."""
    with tarfile.open(shared / "openpiv" / "lit_unmasked.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    settings = tomllib.loads((tmp_path / "campaign.toml").read_text("utf-8"))
    settings["data"] |= {"files": str(tmp_path / settings["data"]["files"]), "window": "3.48 mm"}
    settings["rig"]["origin"][1] = "12.2 mm"  # too low by a third of the vector spacing
    assert measure(open_campaign(settings).sel(alpha=[0])).separation.isnull().all()


@pytest.mark.slow
def test_synthetic_flow_has_no_bubble():
    results = measured(synthetic()[0])
    assert results.separation.isnull().all() and results.reattachment.isnull().all()
    assert not list(separation_findings(results))
