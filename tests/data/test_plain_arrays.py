"""Arrays and columns that people save by themselves."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from groundeffect import DataError, open_field
from groundeffect.data.cases.circulation_table import read_measured
from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline.averaging.time_average import average

pytestmark = pytest.mark.filterwarnings("ignore:.*order of the axes")


def flow(nx, ny):
    """A free stream past a vortex below the frame, as axes and (y, x) arrays."""
    x, y = np.linspace(-1, 1, nx), np.linspace(0, 1, ny)
    w = 1 + 0.2j / (x + 1j * y[:, None] + 0.4j)
    return {"x": x, "y": y, "u": w.real, "v": -w.imag}


def as_meshes(arrays):
    return arrays | dict(zip("xy", np.meshgrid(arrays["x"], arrays["y"]), strict=True))


def stacked(arrays, axis):
    return arrays | {c: np.stack([arrays[c], 1.5 * arrays[c], 0.5 * arrays[c]], axis) for c in "uv"}


LAYOUTS = {
    "axes": lambda a: a,
    "axes, transposed": lambda a: {name: values.T for name, values in a.items()},
    "meshes": as_meshes,
    "meshes, transposed": lambda a: {name: values.T for name, values in as_meshes(a).items()},
    "columns": lambda a: {name: values.ravel() for name, values in as_meshes(a).items()},
    "frames first": lambda a: stacked(a, 0),
    "frames last, on meshes": lambda a: stacked(as_meshes(a), -1),
    "capitals, and a speed": lambda a: (
        {name.upper(): values for name, values in a.items()} | {"u": np.hypot(a["u"], a["v"])}
    ),
}


def write_hdf5(path, arrays, group="", matlab=False):
    with h5py.File(path, "w", userblock_size=512 * matlab) as file:
        for name, values in arrays.items():
            file[f"{group}/{name}"] = np.atleast_2d(values).T if matlab else values
    if matlab:
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npz": lambda path, arrays: np.savez(path, notes=np.array([{}]), **arrays),
    "a.mat": lambda path, arrays: savemat(path, arrays | {"dt": 0.1, "who": "me"}),
    "struct.mat": lambda path, arrays: savemat(path, {"piv": arrays}),
    "v73.mat": lambda path, arrays: write_hdf5(path, arrays, "piv", matlab=True),
    "a.h5": write_hdf5,
    "group.h5": lambda path, arrays: write_hdf5(path, arrays, "run/mean"),
}


def assert_is(field, arrays):
    field = field.mean("frame") if "frame" in field.dims else field
    for name, values in arrays.items():
        np.testing.assert_allclose(field[name], values, atol=1e-6)


@pytest.mark.parametrize("shape", [(20, 14), (20, 20)])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", WRITERS)
def test_any_layout_in_any_container(tmp_path, name, layout, shape):
    WRITERS[name](tmp_path / name, LAYOUTS[layout](flow(*shape)))
    assert_is(open_field(tmp_path / name), flow(*shape))


def test_frames_in_cells_or_in_an_array_of_structs(tmp_path):
    arrays = as_meshes(flow(20, 14))
    cells = {name: np.empty(3, object) for name in arrays}
    structs = np.empty(3, [(name, object) for name in arrays])
    for i, gain in enumerate((1, 1.5, 0.5)):
        for name, values in arrays.items():
            cells[name][i] = structs[name][i] = values * (gain if name in "uv" else 1)
    for stored in (cells, {"frames": structs}):
        savemat(tmp_path / "a.mat", stored)
        field = open_field(tmp_path / "a.mat")
        assert field.sizes["frame"] == 3
        assert_is(field, flow(20, 14))


def test_a_square_grid_that_continuity_cannot_settle(tmp_path):
    noise = np.random.default_rng(0).standard_normal((2, 20, 20))
    np.savez(tmp_path / "a.npz", **flow(20, 20) | {"u": 1 + noise[0], "v": noise[1]})
    with pytest.raises(DataError, match=r"ambiguous.*meshes"):
        open_field(tmp_path / "a.npz")


def test_one_of_several_fields_must_be_named(tmp_path):
    savemat(tmp_path / "a.mat", {"early": flow(9, 8), "late": flow(20, 14)})
    with pytest.raises(DataError, match="several fields, in 'early', 'late'"):
        open_field(tmp_path / "a.mat")
    field = open_field(tmp_path / "a.mat", columns={name: f"late/{name}" for name in "xyuv"})
    assert_is(field, flow(20, 14))


def test_a_matlab_object_beside_the_arrays(tmp_path):
    def element(kind, data):
        return np.array([kind, len(data)], "<u4").tobytes() + data + b"\0" * (-len(data) % 8)

    def flags(array_class):
        return element(6, np.array([array_class, 0], "<u4").tobytes())

    handle = flags(13) + element(5, np.ones(2, "<i4").tobytes()) + element(1, b"")
    names = b"".join(element(1, word) for word in (b"when", b"MCOS", b"datetime"))
    opaque = flags(17) + names + element(14, handle + element(6, b"\0" * 4))
    savemat(tmp_path / "a.mat", flow(20, 14))
    with (tmp_path / "a.mat").open("ab") as file:
        file.write(element(14, opaque))
    assert_is(open_field(tmp_path / "a.mat"), flow(20, 14))


ROWS = pd.DataFrame({name: values.ravel() for name, values in as_meshes(flow(20, 14)).items()})
HEADINGS = {
    "x,y,U,u,v": ROWS.assign(U=np.hypot(ROWS.u, ROWS.v))[[*"xyUuv"]],
    "x,y,u,v,V": ROWS.assign(V=np.hypot(ROWS.u, ROWS.v)),
    "x,y,z,u,v,w": ROWS.assign(z=ROWS.y, w=ROWS.v, y=0.3, v=0)[[*"xyzuvw"]],
    "x,z,u,w": ROWS,
    "Points:0,Points:1,Points:2,U:0,U:1,U:2": ROWS.assign(zero=0)[
        ["x", "zero", "y", "u", "zero", "v"]
    ],
    '"X (m)","Y (m)","Velocity[i] (m/s)","Velocity[j] (m/s)"': ROWS,
    "Centroid[X] (m),Centroid[Y] (m),Mean of Velocity[i] (m/s),Mean of Velocity[j] (m/s)": ROWS,
    "nodenumber,  x-coordinate,  y-coordinate,  x-velocity,  y-velocity": ROWS.reset_index(),
    "x/c [-],y/c [-],u/U∞ [-],v/U∞ [-]": ROWS,
}


def written(folder, headings, rows):
    text = rows.to_csv(index=False, header=False, float_format="%.7g")
    (folder / "a.csv").write_text(f"{headings}\n{text}", "utf-8")
    return folder / "a.csv"


@pytest.mark.filterwarnings("ignore:.*lies in the plane of")
@pytest.mark.parametrize("headings", HEADINGS)
def test_headings(tmp_path, headings):
    assert_is(open_field(written(tmp_path, headings, HEADINGS[headings])), flow(20, 14))


def test_a_speed_is_never_a_component_and_no_guess_is_advised(tmp_path):
    path = written(tmp_path, "x,y,U,u,v", HEADINGS["x,y,U,u,v"])
    with pytest.raises(DataError, match="magnitude"):
        open_field(path, columns={"u": "U"})
    with pytest.raises(DataError, match=r'could each be u.*u = "<name>"'):
        open_field(written(tmp_path, "x,y,U,u,v", ROWS.assign(U=2 * ROWS.u)[[*"xyUuv"]]))


def test_only_minus_one_marks_a_vector_in_jpiv(tmp_path):
    fifth = np.where(ROWS.index == 7, -1, np.sin(ROWS.index))
    np.savetxt(tmp_path / "a.jvc", ROWS.assign(vorticity=fifth))
    assert open_field(tmp_path / "a.jvc").u.count() == len(ROWS) - 1


def pivlab_export(path, frames):
    x, y = np.meshgrid(np.arange(8.0), np.arange(6.0))
    parts = {"x": [x] * len(frames), "y": [y] * len(frames)}
    parts |= {"u_original": [w.real for w in frames], "v_original": [w.imag for w in frames]}
    cells = {name: np.empty(len(frames), object) for name in parts}
    for name, values in parts.items():
        cells[name][:] = values
    savemat(path, cells | {"units": "[m] respectively [m/s]"})
    return Piece(path.name, path)


@pytest.mark.parametrize("phases", [3, 10, 14])
def test_pivlab_appends_statistics_for_any_number_of_phases(tmp_path, phases):
    noise = np.random.default_rng(0).standard_normal((4, phases, 6, 8, 2)) @ [1, 1j]
    cycles = 5 + np.sin(2 * np.pi * np.arange(phases) / phases)[:, None, None] + 0.3 * noise
    frames = list(cycles.reshape(-1, 6, 8))
    spreads = list(cycles.real.std(axis=0) + 1j * cycles.imag.std(axis=0))
    whole = [pivlab_export(tmp_path / "a.mat", [*frames, *cycles.mean(axis=0), *spreads])]
    apart = [pivlab_export(tmp_path / f"{i}.mat", [w]) for i, w in enumerate(frames + spreads)]
    for pieces in (whole, apart):
        mean = average(pieces, ReadOptions(cautious=True))
        assert mean.attrs["frames"] == len(frames)
        xr.testing.assert_allclose(mean.u, mean.u.copy(data=np.mean(frames, axis=0).real))


@pytest.mark.parametrize("units", ["deg,-,-,-", "[°],[c],,[-]", "(deg),chords,1,1"])
def test_a_row_of_units_under_a_tables_headings(tmp_path, units):
    rows = "1,1,0.06,0.12\n3,1,0.17,0.34\n"
    (tmp_path / "a.csv").write_text(f"alpha,d_star,gamma,CL\n{units}\n{rows}", "utf-8")
    (tmp_path / "b.csv").write_text(f"alpha,d_star,gamma,CL\n{rows}")
    assert str(read_measured(tmp_path / "a.csv")) == str(read_measured(tmp_path / "b.csv"))
    (tmp_path / "c.csv").write_text(f"alpha,d_star,gamma,CL\nrad,-,-,-\n{rows}")
    with pytest.raises(DataError, match="give it in degrees"):
        read_measured(tmp_path / "c.csv")
