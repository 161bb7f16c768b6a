import pytest

from groundeffect.data import DataError
from groundeffect.data.cases.finding import cases_from_pattern, cases_from_table
from groundeffect.data.units import parse_quantity


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("text", "alpha"),
    [("-3", -3), ("05", 5), ("m3", -3), ("neg3", -3), ("0p3", 0.3), ("m0p5", -0.5), ("+2.5", 2.5)],
)
@pytest.mark.parametrize("pattern", ["alpha{alpha}_D{d_star}.dat", "*{alpha}_D{d_star}.*"])
def test_numbers_in_names(tmp_path, text, alpha, pattern):
    touch(tmp_path, f"alpha{text}_D0p75.dat")
    (case,), _ = cases_from_pattern(pattern, tmp_path)
    assert (case.alpha, case.d_star) == (alpha, 0.75)


def test_frames_sort_naturally_and_brackets_are_literal(tmp_path):
    touch(tmp_path, *(f"é [1]/a2/{n}" for n in ("B10.dat", "B2.DAT", "B1.dat", "._B1.dat")))
    (case,), _ = cases_from_pattern("é [1]/a{alpha}/*.dat", tmp_path)
    assert [piece.content.name for piece in case.pieces] == ["B1.dat", "B2.DAT", "B10.dat"]
    assert case.d_star == float("inf")


def test_two_spellings_of_one_case_are_not_merged(tmp_path):
    touch(tmp_path, "a5.dat", "a05.dat")
    with pytest.raises(DataError, match="both mean"):
        cases_from_pattern("a{alpha}.dat", tmp_path)


def test_files_and_folders_that_give_no_case_are_reported(tmp_path):
    touch(tmp_path, "a1/B1.dat", "a2b/B1.dat", "a3/notes.txt")
    cases, notes = cases_from_pattern("a{alpha}/*.dat", tmp_path)
    assert "a2b/B1.dat" in notes[0]
    assert [(case.alpha, bool(case.problem)) for case in cases] == [(1, False), (3, True)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_table_as_a_spreadsheet_saves_it(tmp_path, encoding):
    touch(tmp_path, "é/B1.dat")
    text = (
        'Run 4\r\n\r\n"Alpha (deg)";D*;Files;Speed [cm/s];origin_x;origin_y;notes\r\n;;;;;;\r\n'
        "−1,5;0,3;é\\*.dat;11;2 mm;-1,5 cm;fine\r\n"
    )
    (tmp_path / "cases.csv").write_bytes(text.encode(encoding))
    (case,), _ = cases_from_table(tmp_path / "cases.csv", tmp_path)
    assert (case.alpha, case.d_star, len(case.pieces)) == (-1.5, 0.3, 1)
    assert (case.speed, *case.origin) == pytest.approx((0.11, 0.002, -0.015))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha,d_star,files,speed\n1,1,a,0.11", "line 2: speed: '0.11' has no unit"),
        ("alpha,d_satr,files\n1,1,a", "did you mean d_star"),
        ("alpha,d_star,files\n1,1,a\n1,1.0,b", "listed twice"),
        ("alpha,d_star [mm],files\n1,30,a", "in chords"),
        ("alpha,d_star,files\n1,,a", "d_star is empty"),
        ("alpha,d_star,files\n#DIV/0!,1,a", "not a number"),
        ("alpha,d_star,files\n1,0,3,a", "more cells"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "cases.csv").write_text(text)
    with pytest.raises(DataError, match=message):
        cases_from_table(tmp_path / "cases.csv", tmp_path)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("95mm", "length", 0.095),
        ("2 inches", "length", 0.0508),
        ("−3 µm", "length", -3e-6),
        ("3 microns", "length", 3e-6),
        ("0,11 m s-1", "speed", 0.11),
        ("36 km/h", "speed", 10),
        ("500 µs", "time", 5e-4),
    ],
)
def test_quantities(text, kind, value):
    assert parse_quantity(text, kind) == pytest.approx(value)


def test_a_words_last_letter_is_not_a_sign(tmp_path):
    touch(tmp_path, "h30mm_5deg.dat", "run_m2deg.dat", "foam3deg.dat")
    cases, notes = cases_from_pattern("*{alpha}deg.dat", tmp_path)
    assert [case.alpha for case in cases] == [-2, 5] and "foam3deg" in notes[0]


def test_frames_that_differ_in_more_than_a_counter(tmp_path):
    touch(tmp_path, *(f"a1/img{i}_{i + 1}.dat" for i in (1, 3, 5)))
    assert not cases_from_pattern("a{alpha}/*.dat", tmp_path)[1]
    touch(tmp_path, *(f"a2/h{h}mm_{i}.dat" for h in (30, 100) for i in (1, 2)))
    assert "α = 2°" in cases_from_pattern("a{alpha}/*.dat", tmp_path)[1][0]


def test_a_runs_output_is_not_matched(tmp_path):
    touch(tmp_path, "raw/a1.nc", "out/fields/a1.nc", "out/.groundeffect-results")
    assert len(cases_from_pattern("**/a{alpha}.nc", tmp_path)[0][0].pieces) == 1


def test_table_rows_share_no_file_and_unused_numbers_are_reported(tmp_path):
    touch(tmp_path, "run1/B1.dat", "run10/B1.dat")
    table = tmp_path / "cases.csv"
    table.write_text("run,alpha,gap,files\n#1,0,0.3,run1/*\n#10,3,0.3,run10/*\n")
    cases, notes = cases_from_table(table, tmp_path)
    assert len(cases) == 2 and "gap are not used. The table has no d_star column" in notes[0]
    table.write_text("alpha,files\n0,run1*/*\n3,run10/*\n")
    with pytest.raises(DataError, match="also belongs to line 2"):
        cases_from_table(table, tmp_path)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("a{alpha}_{run}.dat", "unknown placeholder {run}"), ("*.dat", "must contain {alpha}")],
)
def test_a_wrong_placeholder_is_named(tmp_path, pattern, message):
    with pytest.raises(DataError, match=message):
        cases_from_pattern(pattern, tmp_path)
