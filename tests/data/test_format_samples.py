"""Real exports of six PIV programs."""

import importlib.util
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

from groundeffect.data import DataError, open_field
from groundeffect.model import Aerofoil

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore:.*dantec.*exactly zero"),  # with Status 0
    pytest.mark.filterwarnings("ignore:section_reference_point.*taken as a reference point"),
]


def load(shared, name):
    if name.lower().endswith((".vc7", ".set")):
        pytest.importorskip("lvpyio")
    units = {"length_unit": "mm", "velocity_unit": "m/s"} if "davis_tecplot" in name else {}
    return open_field(shared / "formats" / name, **units)


@pytest.mark.parametrize("binary", [False, True])
def test_expected_table(shared, binary):
    table = pd.read_csv(shared / "formats/expected.csv")
    for row in table[table.file.str.contains("vc7") == binary].itertuples():
        field = load(shared, row.file)
        assert (field.x.size, field.y.size, field.u.count()) == (row.nx, row.ny, row.valid)
        assert (field.x.units, field.u.units) == (row.length_unit, row.velocity_unit)
        ends = [field.x[0], field.x[-1], field.y[0], field.y[-1]]
        np.testing.assert_allclose(ends, [row.x_min, row.x_max, row.y_min, row.y_max], rtol=2e-5)
        means = [field.u.mean(), field.v.mean(), field.v[(row.ny + 1) // 2 :].mean()]
        np.testing.assert_allclose(means, [row.mean_u, row.mean_v, row.mean_v_upper_half], 2e-5)


@pytest.mark.parametrize(
    "other", ["davis_tecplot/SOV2_01_100_davis.dat", "davis7_vc7/SOV2_01_100_davis.VC7"]
)
def test_three_exports_of_one_field_agree(shared, other):
    text, field = load(shared, "davis_txt/SOV2_01_100_davis.txt"), load(shared, other)
    for name in "uv":
        np.testing.assert_allclose(field[name], text[name], rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(field.y, text.y, atol=1e-7)


def test_pivview_frame_resembles_the_average_that_includes_it(shared):
    frame, mean = load(shared, "pivview/E00A1.nc"), load(shared, "pivview/avg.dat")
    np.testing.assert_allclose(frame.y, mean.y, rtol=1e-5)
    for name in "uv":
        assert np.corrcoef(frame[name].values.ravel(), mean[name].values.ravel())[0, 1] > 0.3


def test_every_other_sample_opens_or_is_refused_with_its_cause(shared):
    refused = {}
    for path in (shared / "formats").glob("*/**/*"):
        needs_vendor = path.suffix.lower() in (".vc7", ".set")
        if path.is_dir() or path.name == "SOURCE.txt":
            continue
        if needs_vendor and not importlib.util.find_spec("lvpyio"):
            continue
        try:
            with pytest.warns(match="a mesh") if "tecplot_block" in path.parts else nullcontext():
                assert open_field(path).u.count() > 400
        except DataError as error:
            refused[path.parent.name] = str(error)
    assert set(refused) == {"davis_netcdf"}
    assert "no coordinates" in refused["davis_netcdf"]


def test_a_real_vc7_that_lost_its_mask_or_scales_is_refused(shared, tmp_path):
    for name in ("davis8_vc7/vortex_ring_B00100.vc7", "davis7_vc7/jet_B00001.VC7"):
        whole = (shared / "formats" / name).read_bytes()
        for lost in (1, 200, 400, 5000, 100000):
            (tmp_path / "B1.vc7").write_bytes(whole[:-lost])
            with pytest.raises(DataError, match="truncated"):
                open_field(tmp_path / "B1.vc7")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_awkward_table(shared):
    for row in pd.read_csv(shared / "awkward/expected.csv").itertuples():
        path = shared / "awkward" / row.file
        if row.outcome == "refused":
            with pytest.raises(DataError):
                open_field(path)
        if row.outcome == "section":
            gamma = Aerofoil(path, alpha=3, d_star=0.5).solve().gamma
            assert gamma == pytest.approx(row.gamma, abs=5e-4), row.file
        if row.outcome != "field":
            continue
        valid, means = row.valid, [row.mean_u, row.mean_v]
        if path.suffix == ".vec":  # the table counts a vector whose CHC is -1
            *_, u, v, chc = np.loadtxt(path, delimiter=",", skiprows=1).T
            valid, means = (chc > 0).sum(), [u[chc > 0].mean(), v[chc > 0].mean()]
        field = open_field(path)
        assert (field.x.size, field.y.size, field.u.count()) == (row.nx, row.ny, valid), row.file
        found = [field.u.mean(), field.v.mean()]
        np.testing.assert_allclose(found, means, rtol=2e-5, err_msg=row.file)
