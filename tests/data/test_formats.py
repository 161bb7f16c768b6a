import re
import sys

import numpy as np
import pytest
import writers
import xarray as xr
from helpers import vortex_field, write_settings, write_tecplot
from hypothesis import given
from hypothesis import strategies as st
from writers import BAD, BINARY, GX, GY, SWAPPED, TEXT, U, V, X, Y, rows

from groundeffect.data import DataError, open_field
from groundeffect.workflows import run_campaign

pytestmark = pytest.mark.filterwarnings("ignore:.*(mark|exactly zero)")
MM = {"length_unit": "mm", "velocity_unit": "m/s"}


def read(name, path, **options):
    return open_field(path, **(MM if name in writers.NO_UNITS else {}), **options)


def from_text(folder, text, **options):
    (folder / "f.txt").write_text(text, encoding="utf-8")
    return open_field(folder / "f.txt", **options)


def assert_is_the_field(field, invalid=BAD):
    assert field.u.dims == ("y", "x")
    assert (field.x.units, field.v.units) == ("m", "m/s")
    np.testing.assert_allclose(field.x, X / 1e3, atol=1e-12)
    np.testing.assert_allclose(field.y, Y / 1e3, atol=1e-12)
    np.testing.assert_allclose(field.u, np.where(invalid, np.nan, U))
    np.testing.assert_allclose(field.v, np.where(invalid, np.nan, V))


@pytest.mark.parametrize("name", [*TEXT, *BINARY])
def test_every_format_gives_the_same_field(tmp_path, name):
    path = writers.write(name, tmp_path)
    assert_is_the_field(read(name, path))
    dropped = BAD | SWAPPED if name in writers.MARKS_REPLACED else BAD
    assert_is_the_field(read(name, path, keep_replaced=False), dropped)


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16_bare": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: ("# Strömung à 20 °C\n" + text).encode("cp1252"),
    "title": lambda text: ("Tunnel run of 3 May\n" + text).encode(),
    "mac": lambda text: text.replace("\n", "\r").encode(),
    "upper": lambda text: text.upper().encode(),
    "blank_rows": lambda text: text.replace("\n", "\n\n").encode(),
    "no_last_newline": lambda text: text.rstrip().encode(),
    "minus": lambda text: re.sub(r"-(?=\d)", "−", text).encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_text_as_people_save_it(tmp_path, how):
    for name, text in TEXT.items():
        path = tmp_path / f"é [{name}] (1).txt"
        path.write_bytes(SAVED[how](text))
        assert_is_the_field(read(name, path))


@pytest.mark.parametrize("sep", [";", "\t", " ", '","'])
def test_decimal_commas(tmp_path, sep):
    cells = sep.join(["x [mm]", "y [mm]", "u [m/s]", "v [m/s]"]) + "\n"
    text = cells + rows(GX, GY, writers.bad_as(np.nan, U), V, sep=sep).replace(".", ",")
    if '"' in sep:
        text = "".join(f'"{line}"\n' for line in text.splitlines())
    assert_is_the_field(from_text(tmp_path, text))


@given(st.integers(0, 10**6))
def test_any_order_rounded_coordinates_and_points_left_out(tmp_path, seed):
    rng = np.random.default_rng(seed)
    jitter = rng.uniform(-0.01, 0.01, (2, *U.shape))
    left_out = BAD | (X[3] == GX)
    table = np.c_[*(part[~left_out] for part in (GX + jitter[0], GY + jitter[1], U, V))]
    np.savetxt(tmp_path / "f.csv", rng.permutation(table), delimiter=",", header="x,y,u,v")
    field = open_field(tmp_path / "f.csv", **MM)
    np.testing.assert_allclose(field.x, X / 1e3, atol=1e-5)
    np.testing.assert_allclose(field.u, np.where(left_out, np.nan, U))


def test_a_stretched_grid_is_kept(tmp_path):
    x, y = np.meshgrid(np.geomspace(1e-3, 9, 7), Y)
    text = "x y u v\n" + rows(x, y, U, V)
    lines = text.splitlines()
    for kept in (lines, lines[:9] + lines[10:]):
        np.testing.assert_allclose(from_text(tmp_path, "\n".join(kept)).x, x[0])


def test_magnitudes_and_notes_are_not_mistaken_for_components(tmp_path):
    body = rows(9 + 0 * U, GX, GY, writers.bad_as(np.nan, U), V, sep=";").replace(
        "\n", ";see log\n"
    )
    for names in ("Velocity |V|;x;y;Velocity u;Velocity v", "V;x;y;Vx;Vy"):
        assert_is_the_field(from_text(tmp_path, f"{names};note\n{body}", **MM))
    with pytest.raises(DataError, match="could each be v"):
        from_text(tmp_path, f"V [m/s];x;y;u [m/s];v [m/s];note\n{body}")


def test_every_mark_is_applied(tmp_path):
    two = "x,y,u,v,isValid,Vector status\n" + rows(*writers.ZEROED, ~SWAPPED, BAD, sep=",")
    assert_is_the_field(from_text(tmp_path, two, **MM), BAD | SWAPPED)
    words = (
        rows(GX, GY, U, V, 7 * BAD, sep=",").replace(",7\n", ",True\n").replace(",0\n", ",False\n")
    )
    assert_is_the_field(from_text(tmp_path, "7 5\nx,y,u,v,masked\n" + words, **MM))
    columns = {"x": 1, "y": 2, "u": 3, "v": 4}
    assert_is_the_field(from_text(tmp_path, TEXT["openpiv_old"], columns=columns, **MM))
    with pytest.warns(UserWarning, match="keep contains only 0 and 1"):
        from_text(tmp_path, "x y u v keep\n" + rows(GX, GY, U, V, ~BAD))


def test_heights_are_not_frames():
    with pytest.raises(DataError, match="varies along d_star"):
        open_field(vortex_field(0).expand_dims(d_star=[0.3, 1]))


def test_zeros(tmp_path):
    still = rows(*writers.ZEROED, 0 * U, 0 * U)
    assert from_text(tmp_path, "# x y u v flags mask\n" + still).u.count() == U.size
    with pytest.warns(UserWarning, match="exactly zero"):
        assert from_text(tmp_path, "x y u v a b\n" + still).u.count() == U.size
    assert_is_the_field(from_text(tmp_path, "x y u v a b\n" + still, zeros="invalid", **MM))
    assert from_text(tmp_path, TEXT["davis7"], zeros="valid").u.count() == U.size


def test_named_and_numbered_columns(tmp_path):
    text = "a,b,c,d,mask\n" + rows(V, GX, GY, U, BAD, sep=",")
    with pytest.raises(DataError, match="other names for them, set columns"):
        from_text(tmp_path, text)
    columns = {"x": "B", "y": "c", "u": 4, "v": 1}
    with pytest.raises(DataError, match="do not show which value marks"):
        from_text(tmp_path, text, columns=columns)
    assert_is_the_field(from_text(tmp_path, text, columns=columns | {"invalid": "mask"}, **MM))


@pytest.mark.parametrize("scale", ["0.5 mm/px", "2 pixel/mm"])
def test_pixels(tmp_path, scale):
    text = TEXT["insight"].split("\n")[0].replace("mm", "pixel").replace("m/s", "pixel")
    text = text.replace("TimeUnit", 'MicrosecondsPerDeltaT="250" DATASETAUXDATA TimeUnit') + "\n"
    text += rows(2 * GX, 2 * GY, U / 2, V / 2, ~BAD)
    field = from_text(tmp_path, text)
    assert (field.x.units, field.u.units) == ("pixel", "pixel")
    assert_is_the_field(from_text(tmp_path, text, scale=scale))
    with pytest.raises(DataError, match="250 us"):
        from_text(tmp_path, text, scale=scale, pulse_separation="1 ms")
    bare = rows(2 * GX, 2 * GY, writers.bad_as(np.nan, U) / 2, V / 2)
    assert from_text(tmp_path, bare).u.units == "unknown"
    assert_is_the_field(from_text(tmp_path, bare, scale=scale, pulse_separation="250 µs"))


def test_units_that_disagree(tmp_path):
    with pytest.raises(DataError, match="states 'mm' but length_unit is 'cm'"):
        from_text(tmp_path, TEXT["insight"], length_unit="cm")


def test_reversed_v_is_noticed_and_can_be_put_right(tmp_path, recwarn):
    field = vortex_field(0.3)
    path = write_tecplot(field.assign(v=-field.v), tmp_path / "f.dat")
    np.testing.assert_allclose(open_field(path, flip_v=True).v, field.v, rtol=1e-9)
    assert not recwarn
    with pytest.warns(UserWarning, match="flip_v"):
        open_field(path)


@pytest.mark.parametrize("store", ["to_netcdf", "to_zarr"])
def test_pivpy_layout_is_lazy_and_its_default_units_are_not_believed(tmp_path, store):
    def stack(plane):
        return ("y", "x", "t"), np.stack([plane[::-1]] * 3, axis=-1), {"units": "pix"}

    parts = {"u": stack(U), "v": stack(V), "chc": stack(writers.code(1, -1, 1))}
    options = {"consolidated": False} if store == "to_zarr" else {}
    getattr(xr.Dataset(parts, {"x": X, "y": Y[::-1]}), store)(tmp_path / "f.nc", **options)
    field = open_field(tmp_path / "f.nc", **MM)
    assert field.u.chunks and field.u.dims == ("frame", "y", "x")
    assert_is_the_field(field.isel(frame=2))


def test_vortex_fitting_layout():
    planes = {"velocity_n": writers.bad_as(np.nan, U), "velocity_s": V}
    parts = {name: (("t", "a", "b"), plane.T[None]) for name, plane in planes.items()}
    dataset = xr.Dataset(parts | {"grid_n": ("a", X), "grid_z": ("b", Y)})
    assert_is_the_field(open_field(dataset, **MM))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\x89PNG", "an image"),
        ('#DaVis 8.1 2D-image 16 5 7 "" "mm"\n1 2 3\n', "scalar field"),
        (TEXT["davis7"].replace("velocity", "Stdev V"), "standard deviation"),
        ("x y p\n" + rows(GX, GY, U), "found no u or v among 'x', 'y', 'p'"),
        (TEXT["insight"].replace("I=7, J=5, F=POINT", "E=9, F=FEPOINT"), "number of nodes"),
        (TEXT["insight"].replace("I=7, J=5", "I=700000, J=500000"), "above the limit"),
        (TEXT["block"].replace("35*", "99999999999*"), "truncated or damaged"),
        (TEXT["insight"] + "ZONE T=rms I=7, J=5\n" + rows(GX, GY, U, V, U), "either frames"),
        (TEXT["openpiv5"] * 2, "occur twice"),
        ("x,y,u,v\n" + rows(GX, GY, U, V, sep=",").replace(".", ","), "damaged|decimal"),
        (rows(GX, GY, 0 * U, U, V), "may be z"),
        (rows(GX, GY, U, V, sep=";") + "1.234,5;1;1;1\n", "both points and commas"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_say_what_the_file_is(tmp_path, content, message):
    (tmp_path / "f.dat").write_bytes(content.encode("latin1"))
    with pytest.raises(DataError, match=f"f.dat: .*({message})"):
        open_field(tmp_path / "f.dat")


@pytest.mark.parametrize("name", [*TEXT, *BINARY])
def test_truncation_is_refused(tmp_path, name):
    path = writers.write(name, tmp_path)
    whole = path.read_bytes()
    for lost in (40, 41, 47, 55):
        path.write_bytes(whole[:-lost])
        with pytest.raises(DataError):
            read(name, path)


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at, length = int(len(data) * rng.random() ** 2), int(rng.integers(1, 30))
        inserts = [b"", rng.bytes(length), b"9" * length, b'"', b"\n", b",", b"-", b"e999", b"nan"]
        data[at : at + length * rng.integers(2)] = inserts[rng.integers(len(inserts))]
    return bytes(data)


def opens_or_is_refused(path):
    try:
        field = open_field(path)
    except DataError as error:
        assert path.name in str(error)
    else:
        assert (np.diff(field.x) > 0).all() and (np.diff(field.y) > 0).all()
        assert (field.u.isnull() == field.v.isnull()).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*TEXT, *BINARY])
@given(seed=st.integers(0, 10**6))
def test_damage_gives_a_field_or_a_refusal(tmp_path, name, seed):
    path = writers.write(name, tmp_path)
    damaged = tmp_path / f"{seed}.piv"
    damaged.write_bytes(damage(path.read_bytes(), np.random.default_rng(seed)))
    opens_or_is_refused(damaged)


def test_vc7_and_set(tmp_path):
    pytest.importorskip("lvpyio")
    stack = open_field(writers.write_vc7(tmp_path / "run.set", frames=3))
    assert stack.u.chunks and stack.u.units == "pixel"
    np.testing.assert_allclose(stack.v[2], writers.bad_as(np.nan, V))
    path = writers.write_vc7(tmp_path / "B1.vc7")
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for length in range(30, len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(DataError):
            open_field(path)
    for _ in range(25):
        data = bytearray(whole)
        data[rng.integers(256, len(data) - 256)] = rng.integers(256)
        path.write_bytes(data)
        opens_or_is_refused(path)


def test_without_lvpyio_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    header = np.array([0, 0, 2, 0], "<i2").tobytes() + np.array([2, 2, 1, 1], "<i4").tobytes()
    (tmp_path / "B1.vc7").write_bytes(header.ljust(256 + 32 + 8, b"\0"))
    monkeypatch.setitem(sys.modules, "lvpyio", None)
    with pytest.raises(DataError, match="pip install lvpyio"):
        open_field(tmp_path / "B1.vc7")


def test_a_standard_deviation_or_another_grid_fails_its_case(tmp_path):
    field = vortex_field(0.1)
    others = {0: field, 1: 0.02 + 0.01 * abs(field), 2: field.assign_coords(x=field.x + 0.001)}
    for alpha, other in others.items():
        write_tecplot(field, tmp_path / f"a{alpha}_D1" / "B00001.dat")
        write_tecplot(other, tmp_path / f"a{alpha}_D1" / "B00002.dat")
    status = run_campaign(write_settings(tmp_path), tmp_path / "out", figures=False).status[:, 0]
    assert status[0] == "ok"
    assert "B00002.dat looks like a standard deviation" in status[1].item()
    assert "different grid" in status[2].item()


def test_datasets_as_cases_with_a_mask_of_zeros(tmp_path):
    settings = {"chord": "0.1 m", "speed": "2 m/s", "rig": {"origin": ["0 m", "0 m"]}}
    settings["contour"] = {"box": [-0.2, 1.2, -0.22, 0.3]}
    field = vortex_field(0.2)
    shadowed = field.where((abs(field.x - 0.05) > 0.004) | (field.y < 0), 0)
    cases = {(0, 1): vortex_field(0), (2, 1): [shadowed, shadowed.expand_dims(t=3).chunk()]}
    case = run_campaign(settings, tmp_path, cases=cases, figures=False).sel(alpha=2, d_star=1)
    assert case.gamma == pytest.approx(0.2, abs=1e-4)
    assert case.frames == 4 and "exactly zero" in case.warnings.item()


def test_a_mat_file_that_crashes_its_reader_is_refused(tmp_path):
    path = writers.write("mat5", tmp_path)
    data = bytearray(path.read_bytes())
    data[data.index(b"\x09\0\0\0\x18\x01\0\0") + 1] = 0x77  # the type of x's values
    path.write_bytes(data)
    with pytest.raises(DataError, match="damaged"):
        open_field(path)
    assert_is_the_field(open_field(writers.write("mat5", tmp_path)))
