"""Legal files that are easy to refuse or to misread."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from writers import BAD, GX, GY, U, V, X, Y, rows

from groundeffect.data import DataError, open_field

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*as in JPIV")
NAMES = 'VARIABLES = "x" "y" "u" "v"\n'
ZONE = "ZONE I=7, J=5\n"
POINTS = rows(GX, GY, U, V)
BLOCKS = "".join(rows(part).replace("\n", " ") + "\n" for part in (GX, GY, U, V))
RECORDS = [
    'TEXT X=10, Y=90, T="ZONE I=2 # \\"VARIABLES = a\\" 3"\n',
    'text x=1 y=2\n t="two\n3 lines"\n',
    "GEOMETRY X=0, Y=0, T=LINE, F=POINT\n1\n3\n0 0\n1 0.5\n2 0\n",
    "GEOMETRY T=CIRCLE 0.5\n",
    'CUSTOMLABELS "1", "zone",\n"3"\n',
    'DATASETAUXDATA N="500" DATASETAUXDATA folder="D:\\runs\\" DATASETAUXDATA zone="a"\n',
    'VARAUXDATA 3 I="9"\n',
    "# zone i=3, text\n",
]


def opened(folder, text, name="f.dat", **options):
    (folder / name).write_text(text)
    return open_field(folder / name, **options)


def assert_is_the_field(field, invalid=False):
    np.testing.assert_allclose(field.x, X)
    np.testing.assert_allclose(field.y, Y)
    np.testing.assert_allclose(field.u, np.where(invalid, np.nan, U))
    np.testing.assert_allclose(field.v, np.where(invalid, np.nan, V))


@given(
    before=st.lists(st.sampled_from(RECORDS), max_size=3),
    after=st.lists(st.sampled_from(RECORDS), max_size=3),
    packing=st.sampled_from(["POINT", "BLOCK"]),
    stated=st.booleans(),
    per_line=st.sampled_from([1, 4, 5, 35, 140]),
)
def test_tecplot_records_anywhere(tmp_path, before, after, packing, stated, per_line):
    words = (POINTS if packing == "POINT" else BLOCKS).split()
    data = "".join(" ".join(words[i : i + per_line]) + "\n" for i in range(0, 140, per_line))
    zone = 'ZONE T="F=FEPOINT #2", DT=(SINGLE SINGLE SINGLE SINGLE) I=7\nAUXDATA E="5"\nJ=5\n'
    if stated:
        zone += f"DATAPACKING={packing}\n"
    text = 'TITLE="D:\\Run#3\\" ' + NAMES + "".join(before) + zone + data + "".join(after)
    assert_is_the_field(opened(tmp_path, text))


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize(("nx", "ny"), [(2, 2), (4, 4), (4, 3), (40, 30)])
def test_unstated_packing_with_four_numbers_a_line(tmp_path, nx, ny, block):
    x, y = np.meshgrid(np.arange(nx), np.arange(ny))
    table = np.stack([x, y, 2.5 + y, 0.25 + x]).reshape(4, -1)
    lines = (table if block else table.T).reshape(-1, 4)
    text = f"{NAMES}ZONE I={nx} J={ny}\n" + rows(*lines.T, down=False)
    np.testing.assert_array_equal(opened(tmp_path, text).u, 2.5 + y)


def test_passive_variables_and_repeats(tmp_path):
    head = "VARIABLES = x y z p u v\nZONE I=7 J=5 PASSIVEVARLIST=[3-4]\n"
    for data in (POINTS, BLOCKS):
        assert_is_the_field(opened(tmp_path, head + data, columns={"u": 5}))
    with pytest.raises(DataError, match=r"found no v .*v \(passive\)"):
        opened(tmp_path, head.replace("3-4", "3,6") + POINTS)
    repeated = "".join(f"1*{line} 2*0\n" for line in POINTS.splitlines())
    assert_is_the_field(opened(tmp_path, "VARIABLES = x y u v a b\n" + ZONE + repeated))


def test_numbers_after_a_trailer_are_refused(tmp_path):
    with pytest.raises(DataError, match="interrupts the numbers"):
        opened(tmp_path, NAMES + ZONE + POINTS + RECORDS[0] + POINTS)


@pytest.mark.parametrize(
    "names",
    [
        "position,position(2),position(3),Vx,Vy,Vz",
        "position,position(2),position(3),velocity,velocity(2),velocity(3)",
        "Points:0,Points:1,Points:2,U:0,U:1,U:2",
        "Points_0,Points_1,Points_2,Velocity_0,Velocity_1,Velocity_Magnitude",
        "Points_X,Points_Y,Points_Z,velocity_X,velocity_Y,velocity_Z",
        "x,y,z,UMean_x,UMean_y,UMean_z",
        "x,y,z,U_0,U_1,U_2",
        "Cx,Cy,Cz,U_average:0,U_average:1,p",
        "x,y,z,dx,dy,dz",
        "x,y,dx,u,v,dy",
    ],
)
def test_names_of_other_programs(tmp_path, names):
    data = rows(GX, GY, 0 * U, U, V, U + V, sep=",")
    quoted = '"' + names.replace(",", '","') + '"\n'
    for head in (names + "\n", quoted, f"VARIABLES={quoted}{ZONE}"):
        field = opened(tmp_path, head + data)
        assert_is_the_field(field)
        assert field.y.units == "unknown"


def test_unknown_or_rival_names_are_listed_with_the_line_to_add(tmp_path):
    data = rows(GX, GY, 2 * U, 2 * V, U, V)
    with pytest.raises(DataError, match=r"'u1', 'u2'.*columns = \{u = ") as error:
        opened(tmp_path, "x y u1 u2 a b\n" + data)
    assert "scalar" not in str(error.value)
    rivals = "x y U:0 U:1 UMean:0 UMean:1\n" + data
    with pytest.raises(DataError, match="could each be u"):
        opened(tmp_path, rivals)
    assert_is_the_field(opened(tmp_path, rivals, columns={"u": "UMean:0"}))


def test_paraview_points_outside_the_mesh(tmp_path):
    text = "U:0,U:1,vtkValidPointMask,Points:0,Points:1\n" + rows(U, V, ~BAD, GX, GY, sep=",")
    assert_is_the_field(opened(tmp_path, text), BAD)


@pytest.mark.parametrize("sep", [", ", ",\t", " ,", " , "])
def test_a_first_row_of_whole_numbers(tmp_path, sep):
    text = "".join(f"{row}\n" for row in ("x y u v", "0 0 1 0", "1 0 1.5 2", "0 1 3 4", "1 1 5 6"))
    assert opened(tmp_path, text.replace(" ", sep)).u.values.tolist() == [[1, 1.5], [3, 5]]


@pytest.mark.parametrize("name", ["f.jvc", "f.txt"])
@pytest.mark.parametrize("head", ["", f'VARIABLES="x" "y" "dx" "dy" "col 5"\n{ZONE}'])
@pytest.mark.parametrize("bad", [BAD, ~BAD, BAD & False])
def test_jpiv(tmp_path, name, head, bad):
    field = opened(tmp_path, head + rows(GX, GY, U + 50 * bad, V, np.where(bad, -1, U / 9)), name)
    assert_is_the_field(field, bad)
    assert field.u.units == "unknown"


def openpiv_frame(reach):
    """A noisy free stream with four vectors flagged 1, each the mean of its neighbours."""
    x, y = np.meshgrid(np.arange(14.0), np.arange(12.0))
    u, v = np.random.default_rng(1).normal([[[5]], [[1]]], 0.3, (2, *x.shape))
    flags = np.zeros(x.shape)
    for j, i in ((0, 0), (5, 5), (9, 11), (1, 10)):
        flags[j, i] = 1
        for part in (u, v):
            part[j, i] = np.nan
            near = part[max(j - reach, 0) : j + reach + 1, max(i - reach, 0) : i + reach + 1]
            part[j, i] = round(np.nanmean(near), 4)
    return x, y, u, v, flags


def openpiv_text(*columns):
    return "# x y u v flags mask\n" + rows(*columns, 0 * columns[0])


@pytest.mark.parametrize("reach", [1, 2, 3])
def test_openpiv_replaced_vectors_follow_keep_replaced(tmp_path, reach):
    x, y, u, v, flags = openpiv_frame(reach)
    text = openpiv_text(x, y, u, v, flags)
    np.testing.assert_allclose(opened(tmp_path, text).u, u)
    np.testing.assert_array_equal(opened(tmp_path, text, keep_replaced=False).u.isnull(), flags)


def test_openpiv_outliers_that_were_not_replaced_are_dropped(tmp_path):
    x, y, u, v, flags = openpiv_frame(1)
    text = openpiv_text(x, y, u + flags, v, flags)
    with pytest.warns(UserWarning, match="outliers or their replacements"):
        np.testing.assert_array_equal(opened(tmp_path, text).u.isnull(), flags)
    assert opened(tmp_path, text, columns={"invalid": "mask"}).u.count() == u.size
    u[5, 5] = 40  # one spurious vector among true replacements
    assert np.argwhere(
        opened(tmp_path, openpiv_text(x, y, u, v, flags)).u.isnull().values
    ).tolist() == [[5, 5]]


def test_numbered_headings_are_never_passed_over(tmp_path):
    head, data = "Points:0,Points:1,V:1,V:0\n", rows(GX, GY, V, U, sep=",")
    assert_is_the_field(opened(tmp_path, head + "# May\n" + data))
    with pytest.raises(DataError, match="do not match"):
        opened(tmp_path, "p," + head + data)


def table_with(cell, row, column, delimiter=",", note=()):
    cells = [[*line.split(), *note] for line in POINTS.replace(",", " ").splitlines()]
    cells[row][column] = cell
    headings = ["x", "y", "u", "v", *(["note"] if note else [])]
    return "".join(delimiter.join(line) + "\n" for line in [headings, *cells])


@pytest.mark.parametrize("note", [(), ("ok",)])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(("cell", "column"), [("1.5x", 2), ("1\uff0e5", 3), ("o", 0)])
def test_stray_text_in_the_first_row_is_not_a_missing_vector(
    tmp_path, cell, column, delimiter, note
):
    with pytest.raises(DataError, match="line 2 is not a row of numbers"):
        opened(tmp_path, table_with(cell, 0, column, delimiter, note))


@pytest.mark.parametrize("row", [0, 9])
def test_a_spreadsheets_division_by_zero_is_a_missing_vector(tmp_path, row):
    field = opened(tmp_path, table_with("#DIV/0!", row, 2))
    assert_is_the_field(field, np.arange(U.size).reshape(U.shape)[::-1] == row)


def test_a_title_of_numbers_is_no_damaged_row(tmp_path):
    assert_is_the_field(opened(tmp_path, "Run 12 2024 5\n" + POINTS))


@pytest.mark.parametrize(
    "names", ["x y z u v w", "Points:0 Points:1 Points:2 U:0 U:1 U:2", "x y z U_x U_y U_z"]
)
def test_an_x_z_plane_never_takes_the_spanwise_velocity(tmp_path, names):
    x, _, z, u, _, w = names.split()
    text = names + "\n" + rows(GX, 0 * GX, GY, U, 0 * U + 0.01, V)
    with pytest.raises(DataError, match=f'add v = "{w}"'):
        opened(tmp_path, text, columns={"x": x, "y": z})
    assert_is_the_field(opened(tmp_path, text, columns={"x": x, "y": z, "u": u, "v": w}))
