import numpy as np
import pytest
import xarray as xr
from helpers import plate_sheet, reference
from hypothesis import given
from hypothesis import strategies as st

from groundeffect.model import ModelError, evaluate_grid


def test_matches_the_60_digit_table():
    for row in reference("flat_plate.csv").itertuples():
        point = evaluate_grid(row.alpha, row.d_star, quantities=("gamma", "q"))
        assert point.gamma.item() == pytest.approx(row.gamma, rel=1e-12, abs=0)
        assert point.q.item() == pytest.approx(row.q, rel=1e-12, abs=0)


@given(st.floats(-89, 89), st.floats(-2, 1))
def test_matches_a_vortex_sheet_down_to_a_hundredth_of_a_chord(alpha, log_clearance):
    d_star = 10**log_clearance + max(0, np.sin(np.radians(alpha)))
    expected = plate_sheet(alpha, d_star, n=700)[1].sum()
    assert evaluate_grid(alpha, d_star).gamma.item() == pytest.approx(
        expected, rel=1e-10, abs=1e-11
    )


def test_converges_at_every_angle_and_clearance():
    clearances = np.geomspace(1e-4, 1e18, 300)
    for alpha in [*np.linspace(-90, 90, 61), 1e-9, -1e-9, 0.3, -0.3]:
        heights = clearances + max(0, np.sin(np.radians(alpha)))
        assert np.isfinite(evaluate_grid(alpha, heights).gamma).all()


def test_passes_smoothly_through_zero_incidence():
    grid = evaluate_grid([-1e-12, 0, 1e-12, 1e-9], [0.01, 0.3, 3], quantities=("gamma", "q"))
    assert (grid.gamma.sel(alpha=0) == 0).all()
    slopes = (grid.gamma / grid.alpha).drop_sel(alpha=0)
    np.testing.assert_allclose(slopes / slopes[0], 1, rtol=1e-8)
    np.testing.assert_allclose(grid.q[1], grid.q[2], rtol=1e-12)


def test_free_air():
    grid = evaluate_grid([-5, 0, 20], [1e9, np.inf])
    for column in grid.gamma.T:
        np.testing.assert_allclose(column, np.pi * np.sin(np.radians(grid.alpha)), rtol=1e-9)


@pytest.mark.parametrize(
    ("point", "fraction"), [("quarter_chord", 0.25), ("mid_chord", 0.5), ("trailing_edge", 1)]
)
def test_reference_points(point, fraction):
    expected = plate_sheet(7, 0.3 + fraction * np.sin(np.radians(7)))[1].sum()
    assert evaluate_grid(7, 0.3, reference=point).gamma.item() == pytest.approx(expected, rel=1e-11)


def test_contact_gives_nan_and_a_warning():
    with pytest.warns(UserWarning, match="touches the ground at 1 "):
        gamma = evaluate_grid([3, 30], [0.3, 1]).gamma
    assert gamma.isnull().values.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize("chunks", [2, "auto", (3, 2), {"alpha": 2}])
def test_chunked_grid_is_lazy_and_the_same(chunks):
    axes = np.linspace(-3, 3, 7), [0.3, 0.5, 1, np.inf]
    lazy = evaluate_grid(*axes, chunks=chunks)
    assert lazy.gamma.chunks is not None
    xr.testing.assert_identical(lazy.compute(), evaluate_grid(*axes))


@pytest.mark.parametrize(
    "options",
    [{"reference": "nose"}, {"quantities": ["drag"]}, {"section": "kite"}, {"alpha": 100}],
)
def test_bad_arguments(options):
    with pytest.raises(ModelError):
        evaluate_grid(**{"alpha": 1, "d_star": 1, **options})
