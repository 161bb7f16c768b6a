"""Tecplot files with several zones, cell-centred values, or numbers that touch."""

import numpy as np
import pytest

from groundeffect.data import DataError, open_field
from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions

X, Y = np.arange(9.0), np.arange(7.0)
HEADER = 'VARIABLES = "X", "Y", "U", "V"\n'


def flow(x, y, time=0):
    return 1 + 0.01 * x + 0.02 * y + time, 0.03 * x - 0.01 * y - 0.5


def numbers(*arrays):
    return "".join(" ".join(map(str, np.ravel(each))) + "\n" for each in arrays)


def zone(more="", x=X, y=Y, time=0, positions=True):
    x, y = np.meshgrid(x, y)
    stored = (x, y, *flow(x, y, time))[0 if positions else 2 :]
    return f"ZONE I={x.shape[1]}, J={x.shape[0]}, DATAPACKING=BLOCK, {more}\n{numbers(*stored)}"


def opened(tmp_path, *zones, header=HEADER):
    (tmp_path / "zones.dat").write_text(header + "".join(zones))
    return open_field(tmp_path / "zones.dat").compute()


def assert_flow(field, time=0):
    assert field.u.count() == field.u.size
    expected = flow(field.x.values, field.y.values[:, None], time)
    np.testing.assert_allclose([field.u, field.v], expected, atol=1e-6)


def test_zones_in_time_are_frames_in_the_order_of_their_times(tmp_path):
    shared = "SOLUTIONTIME=1.0D-1, VARSHARELIST=([1,2]=1)"
    zones = zone("SOLUTIONTIME=0.2", time=2), zone(shared, time=1, positions=False)
    field = opened(tmp_path, *zones, zone("SOLUTIONTIME=0, D=(1,2)", positions=False))
    for time in range(3):
        assert_flow(field.isel(frame=time), time)
    (piece,) = chosen_pieces(
        [Piece("a", tmp_path / "zones.dat")], ReadOptions(frames=(2, 3), in_own_units=True)
    )
    assert piece.span == (1, 3)


@pytest.mark.parametrize("between", ["", HEADER])
def test_numbered_zones_on_the_same_points_are_frames(tmp_path, between):
    with pytest.warns(UserWarning, match="taken as frames"):
        field = opened(tmp_path, zone('T="Frame 1"'), between, zone('T="Frame 2"', time=1))
    assert_flow(field.isel(frame=1), 1)


def blocks(more="", time=0):
    parts = (X[:5], Y), (X[4:], Y[:4]), (X[4:], Y[3:])
    return [zone(more, x, y, time) for x, y in parts]


def test_blocks_make_one_field_and_an_outline_is_left_out(tmp_path):
    outline = "ZONE T=wing, I=3, F=POINT\n2.5 2.5 0 0\n3.5 2.6 0 0\n4.5 2.5 0 0\n"
    field = opened(tmp_path, *blocks(), outline)
    assert field.u.shape == (Y.size, X.size)
    assert_flow(field)


def test_blocks_in_time(tmp_path):
    field = opened(tmp_path, *blocks("SOLUTIONTIME=0"), *blocks("SOLUTIONTIME=1", 1))
    assert field.u.shape == (2, Y.size, X.size)
    assert_flow(field.isel(frame=1), 1)


def test_frames_on_a_grid_that_moves_are_interpolated_on_one(tmp_path):
    with pytest.warns(UserWarning, match="interpolated"):
        field = opened(tmp_path, zone("SOLUTIONTIME=0"), zone("SOLUTIONTIME=1", X + 0.3, time=1))
    assert_flow(field.isel(frame=1).sel(x=slice(1, 7), y=slice(1, 5)), 1)


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ((zone('T="mean"'), zone('T="rms"')), "either frames or different fields"),
        ((zone('T="alpha 0"'), zone('T="alpha 3"')), "either frames or different fields"),
        ((zone(), zone(x=X + 3.5)), "overlap, so they could be frames"),
        ((zone("SOLUTIONTIME=0"), zone()), "only some of the Tecplot zones have a time"),
        ((zone(), zone()[:-200]), "zone 2: .*truncated"),
        ((zone(), "ZONE I=9, J=7\n"), "zone 2: .*truncated"),
        ((zone("VARSHARELIST=([1-2]=3)", positions=False),), "does not come before it"),
        ((zone(), 'VARIABLES = "X", "Y", "P", "T"\n', zone()), "different variables"),
    ],
)
def test_zones_that_cannot_be_joined_are_refused(tmp_path, zones, message):
    with pytest.raises(DataError, match=message):
        opened(tmp_path, *zones)


@pytest.mark.parametrize(
    "location", ["([3-4]=CELLCENTERED)", "(NODAL, NODAL, CELLCENTERED, CELLCENTERED)"]
)
@pytest.mark.parametrize("ordered", [True, False])
def test_cell_centred_values_lie_at_the_centres(tmp_path, location, ordered):
    centres = np.meshgrid(X[1:] - 0.5, Y[1:] - 0.5)
    nodes = 1 + np.arange(X.size * Y.size).reshape(Y.size, X.size)
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=-1)
    size = "I=9, J=7" if ordered else "NODES=63, ELEMENTS=48, ZONETYPE=FEQUADRILATERAL"
    values = numbers(*np.meshgrid(X, Y), *flow(*centres), *([] if ordered else [corners]))
    text = f"ZONE {size}, DATAPACKING=BLOCK, VARLOCATION={location}\n{values}"
    field = opened(tmp_path, text)
    np.testing.assert_allclose(field.x, centres[0][0])
    assert_flow(field)
    with pytest.raises(DataError, match="truncated"):
        opened(tmp_path, text[:-40])


def test_a_cell_centred_pressure_leaves_the_velocity_at_the_nodes(tmp_path):
    text = zone("VARLOCATION=([5]=CELLCENTERED)") + numbers(np.ones(48))
    field = opened(tmp_path, text, header='VARIABLES = "X", "Y", "U", "V", "P"\n')
    assert field.u.shape == (Y.size, X.size)
    assert_flow(field)


@pytest.mark.parametrize("header", [HEADER + "ZONE I=30, J=40, F=POINT\n", "x y u v\n", ""])
@pytest.mark.parametrize("lowest", [0, 12])
def test_numbers_may_touch_from_the_first_row_or_only_later(tmp_path, header, lowest):
    x, y = np.meshgrid(20.0 + np.arange(30), -lowest + np.arange(40.0))
    rows = np.column_stack([each.ravel() for each in (x, y, *flow(x, y))])
    field = opened(tmp_path, *("%13.6E" * 4 % tuple(row) + "\n" for row in rows), header=header)
    assert field.u.shape == x.shape and (field.v < 0).any()
    assert_flow(field)
