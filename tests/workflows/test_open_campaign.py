import gc
import tempfile
from collections import Counter

import dask
import numpy as np
import pytest
import xarray as xr
from campaigns import PLAIN
from helpers import CHORD, SPEED, dataset, true_gamma, vortex_field, write_campaign
from hypothesis import given
from hypothesis import strategies as st

from groundeffect.data import DataError
from groundeffect.data.cases import frames
from groundeffect.pipeline import circulation, compare, subtract_baseline
from groundeffect.pipeline.grids.common_grid import common_axis
from groundeffect.workflows import open_campaign, run_campaign

BOX = (-0.2, 1.2, -0.22, 0.3)


@pytest.mark.slow
def test_the_verbs_give_a_runs_results(tmp_path):
    campaign = write_campaign(tmp_path, frames=3)
    fields = open_campaign(campaign)
    assert fields.u.dims == ("alpha", "d_star", "y", "x") and not fields.attrs["interpolated"]
    gamma = circulation(fields, BOX).circulation.pipe(subtract_baseline)
    assert all(dask.is_dask_collection(part) for part in (*fields.values(), gamma))
    results, run = compare(gamma), run_campaign(campaign, tmp_path / "o", figures=False, workers=1)
    xr.testing.assert_allclose(results, run[list(results)], atol=1e-12, rtol=0)
    assert np.array_equal(fields["count"], 3 * fields.u.notnull())


@pytest.mark.slow
def test_no_frame_is_read_twice_and_nothing_is_left_behind(tmp_path, monkeypatch):
    reads, original = Counter(), frames.read_vectors

    def spy(source, options):
        reads[source.path] += 1
        return original(source, options)

    monkeypatch.setattr(frames, "read_vectors", spy)
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    fields = open_campaign(write_campaign(tmp_path, frames=3))
    assert len(reads) == 6
    fields.u.sel(alpha=2, d_star=2).compute()
    assert len(reads) == 8
    fields.v.compute(), circulation(fields, BOX).compute()
    assert len(reads) == 18 and set(reads.values()) == {1}
    del fields
    gc.collect()
    assert not list((tmp_path / "temp").iterdir())


def test_cases_on_different_grids_and_one_that_was_not_measured():
    def linear(x, y):
        u = SPEED * (1 + 0.05 * x + 0.1 * y[:, None])
        return dataset(CHORD * x, CHORD * y, u, 0 * u + 0.01)

    cases = {
        (0, 1): linear(np.linspace(-1, 2, 31), np.linspace(-0.5, 0.5, 21)),
        (2, 1): linear(np.linspace(-0.53, 1.5, 45), np.linspace(-0.42, 0.9, 17)),
        (0, 2): linear(np.linspace(-1, 2, 31), np.linspace(-0.5, 0.5, 21)),
    }
    fields = open_campaign(PLAIN, cases=cases)
    assert fields.attrs["interpolated"] == 1 and "interpolated" in fields.attrs["grid"]
    assert abs(fields.u - (1 + 0.05 * fields.x + 0.1 * fields.y)).max() < 1e-4
    case = fields.u.sel(alpha=2, d_star=1)
    assert case.sel(x=slice(-0.53, 1.5), y=slice(-0.42, 0.9)).notnull().all()
    assert case.sel(x=slice(None, -0.54)).isnull().all()
    assert fields.sel(alpha=2, d_star=2).to_dataarray().isnull().all()


def test_parts_of_one_grid_are_not_interpolated():
    whole = vortex_field(0.1)
    fields = open_campaign(PLAIN, cases={(0, 1): whole[{"x": slice(5, None)}], (2, 1): whole})
    assert not fields.attrs["interpolated"]
    np.testing.assert_allclose(fields.u.sel(alpha=2, d_star=1), whole.u / SPEED, rtol=1e-14)


@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(0.01, 0.1), st.integers(2, 40)), min_size=1))
def test_a_common_axis_spans_every_axis_and_is_no_coarser(grids):
    axes = [start + step * np.arange(count) for start, step, count in grids]
    points = common_axis(axes).points
    assert (np.diff(points) > 0).all()
    for axis in axes:
        step = axis[1] - axis[0]
        assert points[0] <= axis[0] + step / 50 and points[-1] >= axis[-1] - step / 50
        starts_inside = (points[:-1] >= axis[0]) & (points[:-1] < axis[-1] - step / 20)
        assert (np.diff(points)[starts_inside] < 1.03 * step).all()


def test_a_case_that_fails_is_nan_and_says_why(tmp_path):
    campaign = write_campaign(tmp_path, heights=[1])
    for name in ("a2_D1/B1.dat", "a-2_D1/B2.dat"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:9000])
    with pytest.warns(UserWarning, match="α = 2°.*B1.dat.*truncated"):
        fields = open_campaign(campaign)
    with pytest.warns(UserWarning, match="α = -2°.*B2.dat.*truncated"):
        gamma = circulation(fields, BOX).circulation.values[:, 0]
    np.testing.assert_allclose(gamma, [np.nan, true_gamma(0, 1), np.nan], atol=5e-4)
    with pytest.raises(DataError, match="no case could be opened"):
        open_campaign(PLAIN, cases={(0, 1): tmp_path / "absent.dat"})
