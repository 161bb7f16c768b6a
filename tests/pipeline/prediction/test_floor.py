"""The floor: its development length, its check, and its part of the viscous effect."""

import shutil
import tomllib
from dataclasses import replace
from functools import cache

import blasius
import numpy as np
import plate_demo
import pytest
import simulated
import xarray as xr
from campaigns import measured
from helpers import dataset

from groundeffect import measure, open_campaign, run_campaign
from groundeffect.model import ViscousAerofoil
from groundeffect.model.viscous.floor_boundary_layer import floor_thicknesses
from groundeffect.pipeline import analysis
from groundeffect.pipeline.core.quantity import Quantity
from groundeffect.workflows.cli import main
from groundeffect.workflows.report.findings import findings

THIN = {"section": "NACA 0006", "reynolds": 1e4}
AHEAD = np.linspace(-0.5, 0, 11)


def laminar_field(floor, alpha, d_star=0.3):
    return xr.load_dataset(simulated.FOLDER / floor / f"alpha{alpha:g}_D{d_star:g}.nc")


def laminar_settings(**model):
    return simulated.SETTINGS | {"data": {"window": 0}, "model": THIN | model}


@cache
def laminar(simulated_floor, **model):
    """The results at 3°, where the simulation's fixed floor has a run of 1.5 chords."""
    cases = {(alpha, 0.3): laminar_field(simulated_floor, alpha) for alpha in (0, 3)}
    return measured(cases, laminar_settings(**model)).sel(alpha=3)


def test_the_floor_alone_has_blasiuss_boundary_layer():
    computed = floor_thicknesses(AHEAD, np.ones_like, 2, 1e4, 9, tripped=False)
    for thickness, factor in zip(computed, (blasius.DISPLACEMENT, blasius.MOMENTUM), strict=True):
        np.testing.assert_allclose(thickness, blasius.thickness(2 + AHEAD, 1e4, factor), rtol=0.01)


def test_a_tripped_floor_follows_the_one_seventh_power_law():
    wing = ViscousAerofoil("NACA 0006", 0, 5, reynolds=1e6, floor="tripped", floor_run=5)
    floor = wing.solve().layers["floor"]
    theta = np.interp(0, floor.x_over_c, floor.theta)
    assert theta == pytest.approx(0.036 * 5 / 5e6**0.2, rel=0.15)
    alone = floor_thicknesses(np.zeros(1), np.ones_like, 5, 1e6, 9, tripped=True)
    assert alone.momentum == pytest.approx(theta, rel=0.02)


@pytest.mark.slow
def test_a_fixed_floors_run_is_measured_unless_it_is_given():
    case, declared = laminar("fixed", floor="fixed"), laminar("fixed", floor="fixed", floor_run=1.5)
    assert case.floor_seen == "fixed" and case.warnings == declared.warnings == ""
    assert case.floor_run_seen == pytest.approx(1.5, rel=0.1)
    assert abs(case.floor_run_seen - 1.5) < case.floor_run_seen_uncertainty < 0.25
    assert case.gamma_viscous == pytest.approx(declared.gamma_viscous.item(), abs=1e-3)
    assert case.gamma_viscous_uncertainty > declared.gamma_viscous_uncertainty


def test_the_runs_uncertainty_is_that_of_solving_with_another_run():
    case, exact = laminar("fixed", floor="fixed"), laminar("fixed", floor="fixed", floor_run=1.5)
    longer = 1.5 * np.exp(case.floor_run_seen_uncertainty / case.floor_run_seen).item()
    change = laminar("fixed", floor="fixed", floor_run=longer).gamma_viscous - exact.gamma_viscous
    added = np.sqrt(case.gamma_viscous_uncertainty**2 - exact.gamma_viscous_uncertainty**2)
    assert added == pytest.approx(abs(change).item(), rel=0.5)


@pytest.mark.parametrize("alpha", [-3, 3])
def test_the_wings_pressure_gradient_is_allowed_for(alpha):
    """Ahead of the wing, δ* on the floor is twice as large at 3° as at −3°."""
    cases = {(alpha, 0.3): plate_demo.field(alpha)}
    case = measured(cases, plate_demo.settings(viscous=True), baseline={"subtract": False})
    assert case.floor_run_seen.item() == pytest.approx(3, rel=0.25)
    assert abs(case.floor_run_seen - 3) < 2 * case.floor_run_seen_uncertainty


@pytest.mark.slow
def test_one_run_serves_the_cases_whose_floor_is_out_of_view():
    cases = {(0, d_star): plate_demo.field(0, d_star) for d_star in (0.3, 3)}
    results = measure(open_campaign(plate_demo.settings(viscous=True), cases=cases))
    assert results.displacement_thickness.sel(d_star=3, layer="floor").isnull().all()
    assert np.ptp(results.floor_run_seen.values) == 0 and results.gamma_zero_viscous.count() == 2


def test_without_a_floor_in_view_there_is_no_prediction_and_no_check(tmp_path):
    cases = {(0, 3): plate_demo.field(0, 3)}
    settings = plate_demo.settings(viscous=True)
    results = run_campaign(settings, tmp_path, cases=cases, figures=False, workers=1)
    assert "give floor_run" in results.viscous_status.item() and results.status == "ok"
    assert "kind of floor could not be checked" in findings(results).rig.text


@pytest.mark.slow
def test_the_prediction_ignores_the_wings_circulation_and_loads(monkeypatch):
    sound, budgets = laminar("fixed", floor="fixed"), analysis.steady_budgets

    def falsified(case):
        parts = [
            part._replace(run=part.run._replace(values=dict.fromkeys(part.run.values, 9.0)))
            for part in case.parts
        ]
        quantities = dict.fromkeys(case.quantities, Quantity(9.0))
        details = case.details | {"gamma_fit": 9.0}
        return replace(case, quantities=quantities, parts=parts, details=details)

    def false_budgets(*arguments):
        return {index: falsified(case) for index, case in budgets(*arguments).items()}

    monkeypatch.setattr(analysis, "steady_budgets", false_budgets)
    false = laminar.__wrapped__("fixed", floor="fixed")
    assert false.gamma == false.lift_coefficient == 9
    for name in ("floor_run_seen", "gamma_viscous", "lift_coefficient_viscous"):
        assert false[name] == sound[name]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulated_floor", "model", "advice"),
    [
        ("fixed", {}, 'therefore omits; set floor = "fixed"'),
        (
            "fixed",
            {"floor": "fixed", "floor_run": 5},
            'corresponds to floor = "fixed" with floor_run = 1.5',
        ),
        ("fixed", {"floor": "tripped", "floor_run": 1.5}, 'corresponds to floor = "fixed"'),
        ("moving", {"floor": "fixed", "floor_run": 1.5}, 'set floor = "moving"'),
    ],
)
def test_a_wrong_floor_is_a_warning_and_not_a_flag(simulated_floor, model, advice):
    case = laminar(simulated_floor, **model)
    assert advice in case.warnings.item() and case.viscous_status != "ok"
    assert case["flags"] == case.load_flags == ""
    assert case.gamma == laminar(simulated_floor).gamma


def test_a_belt_has_no_run_and_no_effect():
    case = laminar("moving")
    assert case.floor_seen == "moving" and case.floor_run_seen.isnull() and case.warnings == ""
    assert case.floor_effect == 0 and case.wing_effect == case.viscous_effect
    taken = laminar("moving", floor="fixed")
    assert taken.gamma_viscous == case.gamma_viscous and "has none either" in taken.warnings.item()


def test_the_floors_effect_is_what_it_adds_to_the_flow_over_a_belt():
    fixed, belt = laminar("fixed", floor="fixed"), laminar("moving")
    assert fixed.wing_effect == pytest.approx(belt.viscous_effect.item(), abs=1e-9)
    assert fixed.wing_effect + fixed.floor_effect == pytest.approx(fixed.viscous_effect.item())
    true = {
        floor: simulated.truth(floor, 3).gamma_raw - simulated.truth(floor, 0).gamma_raw
        for floor in ("fixed", "moving")
    }
    assert fixed.floor_effect == pytest.approx(true["fixed"] - true["moving"], abs=0.003)


def on_blasius(fields, reynolds, speed="1 m/s", **model):
    """Measure fields that are keyed by their angle, with the wing's own effect left out."""
    cases = {
        (alpha, blasius.HEIGHT): dataset(f.x.values, f.y.values, f.u.values, f.v.values)
        for alpha, f in fields.items()
    }
    settings = {"chord": "1 m", "speed": speed, "rig": {"origin": ["0 m", "0 m"]}}
    model = {"section": "NACA 0002", "reynolds": reynolds} | model
    return measured(cases, settings, model=model, baseline={"subtract": False})


def power_law(run, y, reynolds):
    """The deficit of Prandtl's turbulent boundary layer."""
    delta = 0.37 * run / (run * reynolds) ** 0.2
    return 1 - np.minimum(y / delta, 1) ** (1 / 7)


@pytest.mark.slow
def test_a_turbulent_floor_is_said_to_be_one():
    field = blasius.blasius_field(1e5, 6.0, cells=3, window=5, floor=power_law)
    case = on_blasius({0: field}, 1e5, floor="fixed").squeeze()
    assert case.floor_seen == "tripped" and "boundary layer is turbulent" in case.warnings.item()
    assert abs(case.floor_run_seen - 6) < 2 * case.floor_run_seen_uncertainty < 4
    declared = on_blasius({0: field}, 1e5, floor="fixed", floor_run=6).squeeze()
    assert 'corresponds to floor = "tripped"' in declared.warnings.item()


def test_a_boundary_layer_too_thin_to_see_does_not_make_a_belt():
    field = blasius.blasius_field(1e6, 1.0, cells=8, window=15)
    case = on_blasius({0: field}, 1e6, floor="fixed", floor_run=1).squeeze()
    assert case.floor_seen == "" and "floor" not in case.warnings.item()


@pytest.mark.slow
def test_each_speed_has_its_own_run():
    fields = {0: blasius.blasius_field(1e4, 2.0), 0.01: 2 * blasius.blasius_field(2e4, 5.0)}
    results = on_blasius(fields, 1.5e4, "measured", floor="fixed")
    np.testing.assert_allclose(results.floor_run_seen, [2, 5], rtol=0.2)


@pytest.mark.slow
def test_the_answer_names_each_cause_and_the_rig_check_names_the_floor(tmp_path):
    cases = {(alpha, 0.3): laminar_field("fixed", alpha) for alpha in (0, 3)}

    def found(**model):
        options = {"cases": cases, "figures": False, "workers": 1}
        return findings(run_campaign(laminar_settings(**model), tmp_path, **options))

    right = found(floor="fixed")
    # The thickness is no cause of the deviation, because the potential flow includes it.
    assert 'potential flow round the section "NACA 0006"' in right.lead
    for cause in ("the wing's boundary layers", "the floor's boundary layer"):
        assert f"to {cause}" in right.lead
    assert "unexplained" in right.lead and "floor" in right.rig.text.partition("passed")[2]
    assert found().rig.text.startswith(
        "The rig checks failed: the data contradict the assumed kind of floor"
    )


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["fixed", "moving"])
def test_init_proposes_the_floor(tmp_path, floor):
    for path in (simulated.FOLDER / floor).glob("*.nc"):
        shutil.copy(path, tmp_path)
    assert main(["init", str(tmp_path)]) == 0
    written = tomllib.loads((tmp_path / "campaign.toml").read_text(encoding="utf-8"))
    assert written["model"]["floor"] == floor
