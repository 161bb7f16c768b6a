"""Reynolds stresses that come with a mean field, in each format and under their usual names."""

import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from groundeffect.data import open_field
from groundeffect.data.stress_names import STRESSES, parse_stress

X, Y = np.meshgrid(np.linspace(0, 0.11, 12), np.linspace(0, 0.08, 9))
U, V = 1 + X + Y, 0.1 + X - Y
UU, VV, UV = 0.01 + 0.1 * X, 0.02 + 0.1 * Y, 0.05 * (X - Y)
MEAN = {"x [m]": X, "y [m]": Y, "u [m/s]": U, "v [m/s]": V}
SI = {"length_unit": "m", "velocity_unit": "m/s"}


def table(tmp_path, columns, **options):
    frame = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    frame.to_csv(tmp_path / "mean.csv", index=False, **options)
    return tmp_path / "mean.csv"


def assert_stresses(field, uu=UU, vv=VV, uv=UV):
    for name, expected in zip(STRESSES, (uu, vv, uv), strict=True):
        np.testing.assert_allclose(field[name], expected + 0 * X, rtol=1e-6, atol=1e-12)
        assert field[name].units == "m2 s-2"


def opened(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return open_field(path, **options)


@pytest.mark.parametrize(
    "names",
    [
        "u'u'|v'v'|u'v'",
        "<u'u'>|<v'v'>|<u'v'>",
        "⟨u′u′⟩ [m²/s²]|⟨v′v′⟩ [m²/s²]|⟨u′v′⟩ [m²/s²]",
        "uu|vv|uv",
        "UU (m^2/s^2)|VV (m^2/s^2)|UV (m^2/s^2)",
        "uu_mean|vv_mean|uv_mean",
        "upup|vpvp|upvp",
        "u'^2|v'^2|u'v'",
        "Rxx|Ryy|Rxy",
        "R_11|R_22|R_12",
        "R_uu|R_vv|R_uv",
        "Reynolds stress XX|Reynolds stress YY|Reynolds stress XY",
        "Reynolds stress Rxx [(m/s)^2]|Reynolds stress Ryy [(m/s)^2]|Reynolds stress Rxy [(m/s)^2]",
        "Variance (U)[m²/s²]|Variance (V)[m²/s²]|Covar (U,V)[m²/s²]",
        "UPrime2Mean_xx|UPrime2Mean_yy|UPrime2Mean_xy",
        "uu-reynolds-stress|vv-reynolds-stress|uv-reynolds-stress",
        "Re stress uu m2 s-2|Re stress vv m2 s-2|Re stress uv m2 s-2",
        "stress_uu|stress_vv|stress_uv",
    ],
)
def test_the_usual_names_are_recognised(tmp_path, names):
    stresses = dict(zip(names.split("|"), (UU, VV, UV), strict=True))
    assert_stresses(opened(table(tmp_path, stresses | MEAN)))


@pytest.mark.parametrize(
    "pattern",
    [
        "{u}_rms",
        "{u}' rms [m/s]",
        "{u} (rms)",
        "RMS V{x}",
        "Standard deviation V{x} [m/s]",
        "Std dev ({u})[m/s]",
        "{u}_std",
        "sigma_{u}",
        "rmse-{x}-velocity",
    ],
)
def test_an_rms_is_squared_and_leaves_the_shear_stress_unknown(tmp_path, pattern):
    columns = {pattern.format(u="u", x="x"): UU**0.5, pattern.format(u="v", x="y"): VV**0.5}
    assert_stresses(opened(table(tmp_path, columns | MEAN)), uv=np.nan)


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "u",
            "u/U",
            "v/U [-]",
            "u [U]",
            "u/U_in",
            "U_2",
            "u2",
            "u_mean",
            "UMean:0",
            "Velocity v",
            "Vvel",
        ),
        *("sigma_x", "tau_xy", "Exx", "du/dx", "Uncertainty Vx", "Turbulent shear stress"),
    ],
)
def test_other_quantities_are_not_taken_for_stresses(heading):
    assert parse_stress(heading) is None


def test_a_minus_sign_in_the_heading_is_undone(tmp_path):
    assert_stresses(opened(table(tmp_path, MEAN | {"u'u'": UU, "v'v'": VV, "-u'v'": -UV})))


def test_a_variance_is_preferred_to_a_standard_deviation(tmp_path):
    columns = {"u_rms": 0 * UU, "v_rms": 0 * VV, "Rxx": UU, "Ryy": VV, "Rxy": UV}
    assert_stresses(opened(table(tmp_path, MEAN | columns)))


def test_reversing_v_reverses_the_shear_stress(tmp_path):
    path = table(tmp_path, MEAN | {"v [m/s]": -V, "uu": UU, "vv": VV, "uv": -UV})
    assert_stresses(opened(path, flip_v=True))


def test_each_stress_is_converted_from_its_own_unit_or_else_the_velocitys(tmp_path):
    mean = {"x [m]": X, "y [m]": Y, "u [mm/s]": 1e3 * U, "v [mm/s]": 1e3 * V}
    stresses = {"u_rms [cm/s]": 100 * UU**0.5, "vv": 1e6 * VV, "uv [m2/s2]": UV}
    assert_stresses(opened(table(tmp_path, mean | stresses)))


def test_stresses_in_pixels_take_the_calibration_squared(tmp_path):
    pixels = {"x": 1e4 * X, "y": 1e4 * Y, "u": 10 * U, "v": 10 * V}
    path = table(tmp_path, pixels | {"uu [px^2]": 100 * UU, "vv": 100 * VV, "uv": 100 * UV})
    assert_stresses(opened(path, scale="0.1 mm/px", pulse_separation="1 ms"))


def test_stresses_over_the_free_stream_speed_go_with_such_a_velocity(tmp_path):
    columns = {"x/c": X, "y/c": Y, "u/U": U, "v/U": V, "u'u'/U^2": UU, "v_rms/U_inf": VV**0.5}
    field = opened(table(tmp_path, columns))
    np.testing.assert_allclose([field.stress_uu, field.stress_vv], [UU, VV])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"uu [Pa]": UU, "vv [Pa]": VV}, "not the square of a speed"),
        ({"uu [m/s]": UU, "vv [m/s]": VV}, "not the square of a speed"),
        ({"u_rms [%]": UU, "v_rms [%]": VV}, "cannot be converted"),
        ({"uu/U^2": UU, "vv/U^2": VV}, "cannot be converted"),
        ({"uu [-]": UU, "vv [-]": VV}, "cannot be converted"),
        ({"uu": UU, "uv": UV}, "only one of"),
        ({"uu": UU, "vv": VV, "resolved-uu-stress": UU}, "could each be the same stress"),
    ],
)
def test_doubtful_stresses_are_left_out_with_a_warning(tmp_path, columns, cause):
    with pytest.warns(UserWarning, match=f"mean.csv: .* stresses are not used.*{cause}"):
        field = open_field(table(tmp_path, MEAN | columns))
    assert "stress_uu" not in field
    np.testing.assert_allclose(field.u, U)


def test_a_published_simulation_has_its_stresses_over_its_own_reference_speed(shared):
    path = shared / "formats" / "tecplot_block" / "LES_meanfield_nasahump2009_tec.dat"
    with pytest.warns(UserWarning, match="mesh"):
        field = open_field(path)
    assert 0.01 < field.stress_uu.max() < 0.2
    assert (field.stress_uv**2 > 1.001 * field.stress_uu * field.stress_vv).sum() == 0


def test_the_user_may_name_or_number_the_columns(tmp_path):
    columns = MEAN | {"a [m/s]": UU**0.5, "b [(cm/s)^2]": 1e4 * VV, "c": UV}
    named = {"stress_uu": "a", "stress_vv": 6, "stress_uv": "c"}
    assert_stresses(opened(table(tmp_path, columns), columns=named))
    bare = table(tmp_path, MEAN | {"a": UU, "b": VV, "c": UV}, header=False)
    assert_stresses(opened(bare, columns=dict(zip(STRESSES, (5, 6, 7), strict=True)), **SI))


def foam(order, plane="xy"):
    """A table as OpenFOAM or ParaView writes it, of a two-dimensional flow in this plane."""
    a, b = plane
    position, velocity = {a: X, b: Y}, {a: U, b: V}
    tensor = {a + a: UU, b + b: VV, a + b: UV, b + a: UV}
    columns = {f"Points:{i}": position.get(axis, 0 * X) for i, axis in enumerate("xyz")}
    columns |= {f"UMean:{i}": velocity.get(axis, 0 * X) for i, axis in enumerate("xyz")}
    return columns | {f"UPrime2Mean:{i}": tensor.get(n, 0 * X) for i, n in enumerate(order.split())}


@pytest.mark.parametrize("plane", ["xy", "xz", "yz"])
@pytest.mark.parametrize(
    "order", ["xx yy zz xy yz xz", "xx xy xz yy yz zz", "xx xy xz yx yy yz zx zy zz"]
)
@pytest.mark.filterwarnings("ignore:.*lies in the plane of")
def test_a_numbered_tensor_is_read_in_its_writers_order(tmp_path, order, plane):
    assert_stresses(open_field(table(tmp_path, foam(order, plane)), **SI))


def test_the_stresses_of_a_mean_are_not_given_to_a_snapshot_beside_it(tmp_path):
    path = table(tmp_path, foam("xx yy zz xy yz xz") | {"U:0": U, "U:1": V})
    assert "stress_uu" not in opened(path, columns={"u": "U:0", "v": "U:1"}, **SI)
    assert_stresses(opened(path, columns={"u": "UMean:0", "v": "UMean:1"}, **SI))


def test_rows_in_any_order_keep_their_stresses_and_an_invalid_vector_loses_them(tmp_path):
    valid = np.arange(X.size).reshape(X.shape) != 17
    columns = MEAN | {"uu": UU, "vv": VV, "uv": UV, "valid": 1 * valid}
    order = np.random.default_rng(0).permutation(X.size)
    field = opened(table(tmp_path, {n: values.ravel()[order] for n, values in columns.items()}))
    assert_stresses(field, *np.where(valid, [UU, VV, UV], np.nan))


def test_a_mesh_has_its_stresses_interpolated(tmp_path):
    x, y = np.array(np.meshgrid(np.arange(30), np.arange(30))) * 0.003
    x, y = x + 0.31 * y, y + 0.17 * x
    columns = {"x": x, "y": y, "u": 1 + x, "v": -y, "uu": 0.01 + x, "vv": 0.01 + y, "uv": x - y}
    with pytest.warns(UserWarning, match="treated as a mesh"):
        field = open_field(table(tmp_path, columns), **SI)
    assert field.stress_uv.count() == field.u.count() > 200
    assert abs(field.stress_uv - (field.x - field.y)).max() < 1e-9


def test_tecplot_headings_may_hold_primes(tmp_path):
    columns = MEAN | {"u'u'": UU, "v'v'": VV, "u'v'": UV}
    names = ", ".join(f'"{name}"' for name in columns)
    header = f"VARIABLES = {names}\nZONE I=12, J=9, F=POINT"
    rows = np.column_stack([values.ravel() for values in columns.values()])
    np.savetxt(tmp_path / "mean.dat", rows, header=header, comments="")
    assert_stresses(opened(tmp_path / "mean.dat"))


def test_a_row_of_units_applies_to_the_stresses(tmp_path):
    rows = np.column_stack([each.ravel() for each in (X, Y, U, V, 1e6 * UU, 1e6 * VV, 1e6 * UV)])
    header = "x\ty\tu\tv\tuu\tvv\tuv\nm\tm\tm/s\tm/s" + 3 * "\tmm^2/s^2"
    np.savetxt(tmp_path / "mean.txt", rows, header=header, comments="", delimiter="\t")
    assert_stresses(opened(tmp_path / "mean.txt"))


def labelled_mean():
    planes = {"u": (U, "m/s"), "v": (V, "m/s"), "u_rms": (100 * UU**0.5, "cm/s")}
    planes |= {"vv": (1e6 * VV, "mm2 s-2"), "uv": (UV, "m**2 s**-2")}
    variables = {n: (("x", "y"), a.T, {"units": unit}) for n, (a, unit) in planes.items()}
    axes = {"x": ("x", X[0], {"units": "m"}), "y": ("y", Y[:, 0], {"units": "m"})}
    return xr.Dataset(variables, axes).isel(y=slice(None, None, -1))


def test_netcdf_states_the_units_in_attributes(tmp_path):
    labelled_mean().to_netcdf(tmp_path / "mean.nc")
    assert_stresses(opened(tmp_path / "mean.nc"))


def test_an_opened_field_opens_again_unchanged():
    assert_stresses(opened(opened(labelled_mean())))


def test_a_stack_of_means_stays_lazy_with_its_stresses():
    stack = opened(labelled_mean().expand_dims(frame=3))
    assert stack.stress_uv.chunks
    assert_stresses(stack.isel(frame=2))


def test_plain_arrays_hold_stresses_too(tmp_path):
    mean, stresses = {"x": X, "y": Y, "u": U, "v": V}, {"uu": UU, "vv": VV, "uv": UV}
    np.savez(tmp_path / "mean.npz", **mean, **stresses)
    savemat(tmp_path / "mean.mat", {"mean": mean, "statistics": stresses})
    with h5py.File(tmp_path / "mean.h5", "w") as file:
        file.update(mean | stresses)
    for suffix in ("npz", "mat", "h5"):
        assert_stresses(opened(tmp_path / f"mean.{suffix}", **SI))
