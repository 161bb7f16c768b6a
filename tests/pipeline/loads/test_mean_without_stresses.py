"""The drag from a mean field that comes without its Reynolds stresses."""

import plate_demo
import pytest
import simulated
from helpers import dataset

UNSTEADY = "the wake does not look steady"


@pytest.mark.slow
def test_a_wake_that_sheds_gets_a_warning_and_an_interval_that_covers():
    results, true = plate_demo.lowest_height(stresses=False), plate_demo.true_values()
    error = results.drag_coefficient - true.drag_coefficient
    assert (error < -0.1 * true.drag_coefficient).all()  # the stresses do matter here
    assert (abs(error) < results.drag_coefficient_interval).all()
    assert all(UNSTEADY in text for text in results.warnings.values)


@pytest.mark.parametrize(("floor", "alpha"), [("fixed", 0), ("fixed", 3), ("moving", -3)])
def test_a_steady_laminar_wake_keeps_its_narrow_interval(floor, alpha):
    z, w = simulated.flow(floor, alpha)
    z, w = simulated.CHORD * z, simulated.SPEED * w
    mean = dataset(z[0].real, z[:, 0].imag, w.real, w.imag)
    case = simulated.measure_one(mean, alpha=alpha, data={"window": "0 mm"})
    error = case.drag_coefficient - simulated.truth(floor, alpha).drag_coefficient
    assert abs(error) < case.drag_coefficient_interval < 0.003
    assert UNSTEADY not in case.warnings.item()
