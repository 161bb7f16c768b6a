"""The viscous model of a plate whose square base sheds vortices, against unsteady simulations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from groundeffect.model import ViscousAerofoil
from groundeffect.model.viscous.base_shedding import BaseShedding, base_shedding

SIMULATED = pd.read_csv(Path(__file__).parents[1] / "reference" / "blunt_plates.csv")
NAMES = ["gamma", "lift_coefficient", "drag_coefficient"]
# The simulation's lift changes by this much on a mesh whose cells are a quarter larger.
MESH_ERROR = 0.009


def predicted(case):
    floor = {} if np.isnan(case.floor_run) else {"floor": "fixed", "floor_run": case.floor_run}
    place = case.section, case.alpha, case.d_star
    return ViscousAerofoil(*place, reynolds=case.reynolds, reference="mid_chord", **floor).solve()


def errors_in_standard_uncertainties(case):
    flow = predicted(case)
    assert flow.caution is None
    values, uncertainty = flow.loads().assign(gamma=float(flow.gamma)), flow.uncertainty()
    of_lift = np.hypot(MESH_ERROR, case.lift_sampling)
    of_simulation = dict(zip(NAMES, (of_lift / 2, of_lift, 0), strict=True))
    return {
        name: abs(float(values[name]) - getattr(case, name))
        / np.hypot(float(uncertainty[name]), of_simulation[name])
        for name in NAMES
    }


def test_a_plate_that_was_not_used_for_calibration_is_within_its_uncertainty():
    for case in SIMULATED.query("section == 'plate 3.5%'").itertuples():
        assert case.use == "test"
        assert max(errors_in_standard_uncertainties(case).values()) < 2


@pytest.mark.slow
def test_two_standard_uncertainties_cover_95_percent_of_the_simulations():
    errors = pd.DataFrame(map(errors_in_standard_uncertainties, SIMULATED.itertuples()))
    assert ((errors < 2).mean() > 0.95).all()
    assert (np.sqrt((errors**2).mean()) > 0.4).all()  # nor are they needlessly wide


def test_the_base_drag_lies_between_hoerners_measurements_and_the_simulation():
    """Hoerner, Fluid-Dynamic Drag (1965), chapter 3, correlates the base drag with the friction."""
    case = next(
        SIMULATED.query("section == 'plate 3%' and alpha == 0 and reynolds == 8000").itertuples()
    )
    base, friction = 0.03, 2 * 1.328 / np.sqrt(case.reynolds)
    hoerner = friction + base * 0.135 / np.cbrt(friction / base)
    assert hoerner < predicted(case).loads().drag_coefficient < case.drag_coefficient


@pytest.mark.parametrize(
    ("width", "reynolds"), [(0.0025, 1e5), (0.01, 2e4), (0.04, 2e3), (0.04, 1e6)]
)
def test_a_thin_base_or_another_reynolds_number_has_no_such_shedding(width, reynolds):
    assert base_shedding(width, reynolds) == BaseShedding()


@pytest.mark.parametrize(
    "change", [{"section": "plate 2%"}, {"reynolds": 30000}, {"trip": 0.1}, {"alpha": 4}]
)
def test_a_flow_outside_the_simulated_range_has_a_warning(change):
    tested = {"section": "plate 4%", "alpha": 1, "d_star": 1, "reynolds": 11800}
    assert "tested only" in ViscousAerofoil(**(tested | change)).solve().caution
