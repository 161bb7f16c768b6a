"""The viscous model's warnings and uncertainty, compared with wind tunnels and simulations."""

import numpy as np
import pytest
from viscous_references import CALIBRATION, NAMES, REFERENCE, compared, errors_in_sigmas, references

from groundeffect.model import ViscousAerofoil, ViscousLimit, evaluate_grid

FEW_DEGREES = 3


@pytest.fixture(scope="module")
def left_out():
    table = references()
    return compared(table[~table.source.isin(CALIBRATION) | (table.source == "Ladson")])


@pytest.mark.slow
def test_references_that_were_left_out(left_out):
    """One test, so that the workers do not each solve them all."""
    assert left_out.stalled.sum() == 10 and (left_out.doubt[left_out.stalled] != "").all()
    stall = left_out[left_out.stalled].groupby("source").alpha.agg(lambda angles: abs(angles).min())
    early = left_out.alpha.abs() < left_out.source.map(stall) - FEW_DEGREES
    assert early.sum() > 50 and (left_out.doubt[early] == "").all()

    for name in NAMES:
        sigmas = errors_in_sigmas(left_out[~left_out.source.isin(CALIBRATION)], name)
        assert (sigmas.abs() < 2).mean() >= 0.9 and np.sqrt((sigmas**2).mean()) > 0.4
    assert left_out[left_out.source == "simulated campaigns"].gamma_uncertainty.max() < 0.01


def test_every_angle_near_an_isolated_stall_has_a_warning():
    def warning(alpha):
        wing = ViscousAerofoil(REFERENCE / "sections/sg6043.dat", alpha, np.inf, reynolds=1e5)
        try:
            return wing.solve().caution
        except ViscousLimit as limit:
            return limit.reason

    assert warning(2.5) == "stalled"
    assert all("(stall) at the nearby angle" in warning(alpha) for alpha in (2, 2.3, 2.75, 3))
    assert warning(6) is None


def test_a_grid_has_the_uncertainty_which_mirroring_leaves_alone():
    grid = evaluate_grid([-3, 3], np.inf, section="NACA 0012", reynolds=1e6, quantities=NAMES)
    alone = ViscousAerofoil("NACA 0012", 3, np.inf, reynolds=1e6).solve().uncertainty()
    for name in NAMES:
        np.testing.assert_allclose(grid[f"{name}_uncertainty"], alone[name].item(), rtol=1e-3)


def test_a_trip_removes_the_uncertainty_of_transition():
    free, tripped = (
        ViscousAerofoil("NACA 0012", 0, np.inf, reynolds=3e6, trip=trip).solve()
        for trip in (None, 0.05)
    )
    drag = NAMES.index("drag_coefficient")
    assert free.errors().transition[drag] > 3e-4 and abs(tripped.errors().transition[drag]) < 1e-6
