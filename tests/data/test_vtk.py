"""VTK files, as the VTK library itself writes them."""

import numpy as np
import pytest
from vtk_files import grid, write

from groundeffect.data import DataError, open_field
from groundeffect.data.readers import vtk as reader

X, Y = 0.01 + 0.002 * np.arange(12), -0.004 + 0.001 * np.arange(9)
KINDS = {
    "vti": "image",
    "vtr": "rectilinear",
    "vts": "structured",
    "vtu": "unstructured",
    "vtp": "polygons",
}


def flow(x, y):
    return 0.3 + x + 2 * y, 0.01 + 3 * x - y


def assert_flow(field, x=X, y=Y):
    np.testing.assert_allclose(field.x, x, atol=1e-8)
    np.testing.assert_allclose(field.y, y, atol=1e-8)
    np.testing.assert_allclose([field.u, field.v], flow(x, y[:, None]), atol=1e-7)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("legacy", [False, True])
@pytest.mark.parametrize(("suffix", "kind"), KINDS.items())
def test_every_kind_with_data_at_points_or_in_cells(tmp_path, suffix, kind, legacy, binary):
    path = tmp_path / f"plane.{'vtk' if legacy else suffix}"
    assert_flow(open_field(write(path, grid(kind, X, Y, flow), binary)))
    centres = (X[1:] + X[:-1]) / 2, (Y[1:] + Y[:-1]) / 2
    assert_flow(open_field(write(path, grid(kind, X, Y, flow, in_cells=True), binary)), *centres)


@pytest.mark.parametrize("plane", ["xz", "yz"])
def test_a_plane_in_another_orientation(tmp_path, plane):
    with pytest.warns(UserWarning, match="lies in the plane of"):
        assert_flow(open_field(write(tmp_path / "a.vtr", grid("rectilinear", X, Y, flow, plane))))


def test_a_mesh_one_cell_thick_is_a_plane_and_a_thicker_one_is_refused(tmp_path):
    slab = grid("unstructured", X, Y, flow, depths=[0, 0.1])
    assert_flow(open_field(write(tmp_path / "slab.vtu", slab)))
    volume = grid("unstructured", X, Y, flow, depths=[0, 1e-4, 2e-4])
    with pytest.raises(DataError, match=r"volume\.vtu: the points fill a volume.*Slice"):
        open_field(write(tmp_path / "volume.vtu", volume))


def test_the_stresses_of_a_mean_come_with_it(tmp_path):
    tensor = np.tile([4e-4, 2e-4, 0, -1e-4, 0, 0], (X.size * Y.size, 1))
    dataset = grid("polygons", X, Y, flow, name="UMean", more={"UPrime2Mean": tensor})
    field = open_field(write(tmp_path / "mean.vtp", dataset))
    assert [field[f"stress_{n}"].mean() for n in ("uu", "vv", "uv")] == pytest.approx(
        [4e-4, 2e-4, -1e-4]
    )


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
@pytest.mark.parametrize("kept", [0.02, 0.3, 0.6, 0.9, 0.98])
def test_a_truncated_file_is_refused(tmp_path, suffix, binary, kept):
    path = write(tmp_path / f"cut.{suffix}", grid("unstructured", X, Y, flow), binary)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(DataError, match=f"cut.{suffix}: "):
        open_field(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?>\n<VTKFile type="vtkMultiBlockDataSet"></VTKFile>', "other files"),
        ('<VTKFile type="PolyData"><PolyData>nonsense</VTKFile>', "damaged"),
        (
            "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 9000000000 float",
            "limit",
        ),
    ],
)
def test_other_files_are_refused_with_their_cause(tmp_path, text, message):
    (tmp_path / "odd.vtk").write_text(text)
    with pytest.raises(DataError, match=message):
        open_field(tmp_path / "odd.vtk")


def test_without_the_library_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "find_spec", lambda name: None)
    with pytest.raises(DataError, match=r"VTK file.*pip install .vtk"):
        open_field(write(tmp_path / "a.vti", grid("image", X, Y, flow)))
