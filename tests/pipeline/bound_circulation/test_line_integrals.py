import numpy as np
import pytest
import xarray as xr
from helpers import CHORD, SPEED, dataset, vortex_field
from hypothesis import given
from hypothesis import strategies as st

from groundeffect.pipeline import CaseError, Rig, circulation, orient

ORIENTATIONS = [(f, u) for f in ("+x", "-x", "+y", "-y") for u in ("+x", "-x", "+y", "-y")]
ORIENTATIONS = [(flow, up) for flow, up in ORIENTATIONS if flow[1] != up[1]]


def shear(x, y):
    """Vorticity −5, so the clockwise circulation is five times the area."""
    return dataset(x, y, 1 + 2 * y[:, None] + 0.3 * x, -3 * x + 0.7 * y[:, None])


@given(st.integers(0, 10**6))
def test_exact_for_linear_flow_on_uneven_grids_with_missing_vectors(seed):
    rng = np.random.default_rng(seed)
    x, y = (np.cumsum(rng.uniform(0.2, 1, n)) for n in (40, 30))
    box = [rng.uniform(x[0], x[9]), rng.uniform(x[30], x[-1]), rng.uniform(y[0], y[9]), y[-1]]
    field = shear(x, y)
    field.u[:, 15:17] = np.nan
    result = circulation(field, box)
    assert result.circulation == pytest.approx(5 * (box[1] - box[0]) * (box[3] - box[2]), rel=1e-12)
    assert 0 < result.bridged_fraction < 0.15


@given(st.integers(0, 10**6), st.floats(3.1, 6.9))
def test_two_boxes_add(seed, cut):
    axis = np.arange(10.0)
    field = dataset(axis, axis, *np.random.default_rng(seed).standard_normal((2, 10, 10)))
    whole, left, right = (
        circulation(field, [a, b, 1.3, 7.7]).circulation.item()
        for a, b in ((1, 8), (1, cut), (cut, 8))
    )
    assert whole == pytest.approx(left + right, abs=1e-12)


def test_an_edge_on_a_grid_line_loses_nothing_to_the_row_beside_it():
    axis = np.arange(10) * 0.1
    field = shear(axis, axis)
    field.u[[1, 3, 8], 3:6] = np.nan
    result = circulation(field, [0.1, 0.8, 0.2, 0.7])
    assert result.bridged_fraction == 0
    assert result.circulation == pytest.approx(5 * 0.7 * 0.5)


def test_stack_is_lazy_and_each_frame_has_its_own_missing_vectors():
    axis = np.arange(20.0)
    stack = xr.concat([shear(axis, axis) * k for k in (1, 2, 3)], "frame")
    stack.u[1, :, 8] = np.nan
    stack.u[2, :, 4:15] = np.nan
    result = circulation(stack.chunk(frame=1, x=7), [2, 17, 2, 17])
    assert result.circulation.chunks
    np.testing.assert_allclose(result.circulation, [1125, 2250, np.nan])
    np.testing.assert_allclose(result.bridged_fraction, [0, 2 / 60, 22 / 60])
    with pytest.warns(UserWarning, match="vectors are missing"):
        circulation(stack, [2, 17, 2, 17])


@pytest.mark.parametrize("box", [[-1, 5, 1, 5], [5, 1, 1, 5], [1, 2, 3]])
def test_bad_boxes(box):
    with pytest.raises(CaseError):
        circulation(shear(np.arange(9.0), np.arange(9.0)), box)


@pytest.mark.parametrize(("flow", "up"), ORIENTATIONS)
@pytest.mark.parametrize("origin_on", ["wing", "ground"])
def test_every_orientation_gives_the_same_field(flow, up, origin_on):
    upright = vortex_field(0.3)
    origin, lift = {"x": 0.03, "y": -0.2}, CHORD * 0.7 * (origin_on == "ground")
    a, b = float(flow[0] + "1"), float(up[0] + "1")
    component = {"x": "u", "y": "v"}
    filed = xr.Dataset(
        {
            component[flow[1]]: ((up[1], flow[1]), a * upright.u.values, {"units": "m/s"}),
            component[up[1]]: ((up[1], flow[1]), b * upright.v.values, {"units": "m/s"}),
        },
        {
            flow[1]: (flow[1], origin[flow[1]] + a * upright.x.values, {"units": "m"}),
            up[1]: (up[1], origin[up[1]] + b * (upright.y.values + lift), {"units": "m"}),
        },
    ).sortby(["x", "y"])
    rig = Rig(chord=CHORD, speed=SPEED, origin=(0.03, -0.2), flow=flow, up=up, origin_on=origin_on)
    field = orient(filed, rig, 0.7)
    np.testing.assert_allclose(field.y, upright.y / CHORD, atol=1e-12)
    np.testing.assert_allclose(field.v, upright.v / SPEED)
    assert circulation(field, [-0.2, 1.2, -0.3, 0.3]).circulation == pytest.approx(0.3, abs=1e-4)
