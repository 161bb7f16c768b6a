import csv
import re
import tomllib

import pytest
import writers
from helpers import vortex_field, write_tecplot

from groundeffect.data import open_results
from groundeffect.workflows.cli import main
from groundeffect.workflows.init.guess_pattern import read_names, template


def test_inspect(tmp_path, capsys):
    field = vortex_field(0.2).rename(x="y", y="x", u="v", v="u").transpose("y", "x")
    path = write_tecplot(-field, tmp_path / "B1.dat")
    assert main(["inspect", str(path), "--plot", str(tmp_path / "plot.png")]) == 0
    printed = capsys.readouterr().out
    for fact in ("DaVis Tecplot", "42 × 84", "direction  -y", "length_unit"):
        assert fact in printed
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert main(["inspect", str(tmp_path / "plot.png")]) == 2


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("alpha-3_D0.75.nc", "alpha{alpha}_D{d_star}.nc"),
        ("run2/AoA_m3/h0p5/B00012.vc7", "run*/AoA_{alpha}/h{d_star}/B*.vc7"),
        ("wing_5deg_h30mm/f1.v3d", "wing_{alpha}deg_h{height}mm/f*.v3d"),
        ("3deg/Run000001.T000.D000.L.vec", "{alpha}deg/Run*.T*.D*.L.vec"),
        ("2D2C/a3_h0.5/field_A0001.txt", "*D*C/a{alpha}_h{d_star}/field_A*.txt"),
        ("naca0012/data3.txt", "naca*/data*.txt"),
    ],
)
def test_patterns_are_inferred(name, pattern):
    assert template(name) == pattern


def fill_in(campaign):
    text = campaign.read_text("utf-8")
    answers = {"chord": "0.1 m", "speed": "2 m/s", "length_unit": "mm", "velocity_unit": "m/s"}
    for key, value in (answers | {"up": "+y", "origin": ["0 m", "0 m"]}).items():
        text = re.sub(rf"(?m)^{key} = .*FILL IN.*", f"{key} = {value!r}", text)
    campaign.write_text(text, "utf-8")


def test_init_then_fill_in_then_run(tmp_path, capsys):
    for alpha in (0, -2):
        write_tecplot(vortex_field(0.05 * alpha), tmp_path / f"aoa{alpha}_h0p5" / "B01.dat")
    campaign, out = tmp_path / "campaign.toml", str(tmp_path / "out")
    assert main(["init", str(tmp_path)]) == 0
    assert main(["init", str(tmp_path)]) == 2  # never overwrites
    assert main(["run", str(campaign), "-o", out]) == 2
    assert "`chord`, `speed`, `length_unit` in [data]" in capsys.readouterr().err
    fill_in(campaign)
    assert main(["run", str(campaign), "-o", out, "--no-figures"]) == 0
    assert open_results(out).gamma.sel(alpha=-2, d_star=0.5) == pytest.approx(-0.1, abs=1e-3)


def test_init_marks_names_that_show_no_angle(tmp_path):
    (tmp_path / "frame1.txt").write_text(writers.TEXT["insight"])
    assert main(["init", str(tmp_path)]) == 0
    assert 'table = "cases.csv"' in (tmp_path / "campaign.toml").read_text("utf-8")
    assert table_rows(tmp_path) == [("FILL IN", "FILL IN", "frame1.txt")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "reason"),
    [
        ("aoa3/z30mm_001 aoa3/z30mm_002 aoa3/z90mm_001", "more than a frame number"),
        ("alpha2_0_D1 alpha2_5_D1", "decimal point"),
        ("aoa-0_D1 aoa-3_D1", "minus sign"),
        ("aoa3_h30 aoa0_h30", "not be in chords"),
        ("aoa3_D03 aoa3_D05", "not be in chords"),
        ("aoa0_z30mm aoa3_z30mm", "may be a height"),
    ],
)
def test_init_does_not_commit_to_a_doubtful_pattern(tmp_path, names, reason):
    for name in names.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.txt").write_text(writers.TEXT["insight"])
    assert main(["init", str(tmp_path)]) == 0
    text = (tmp_path / "campaign.toml").read_text("utf-8")
    assert 'table = "cases.csv"' in text and reason in text
    assert any("FILL IN" in row for row in table_rows(tmp_path))


def table_rows(folder, name="cases.csv"):
    with (folder / name).open(encoding="utf-8-sig") as file:
        return [(row["alpha"], row["d_star"], row["files"]) for row in csv.DictReader(file)]


def init_tree(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text("notes" if "notes" in name else writers.TEXT["insight"])
    assert main(["init", str(folder)]) == 0
    return tomllib.loads((folder / "campaign.toml").read_text("utf-8"))["data"]


@pytest.mark.slow
def test_init_writes_a_table_that_runs_once_filled(tmp_path, capsys):
    for run, gamma in (("RunAoa0", 0), ("Run5", 0.1), ("Run15", 0.2)):
        for frame in (1, 2):
            write_tecplot(vortex_field(gamma), tmp_path / run / f"B0000{frame}.dat")
    (tmp_path / "cases.csv").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert "7 files, and put 6 into 3 cases" in capsys.readouterr().out
    assert (tmp_path / "cases.csv").read_text() == "mine"
    assert table_rows(tmp_path, "cases_2.csv") == [
        ("FILL IN", "FILL IN", "Run5/B*.dat"),
        ("FILL IN", "FILL IN", "Run15/B*.dat"),
        ("0", "FILL IN", "RunAoa0/B*.dat"),
    ]
    campaign, table, out = tmp_path / "campaign.toml", tmp_path / "cases_2.csv", tmp_path / "out"
    fill_in(campaign)
    run = ["run", str(campaign), "-o", str(out), "--no-figures"]
    assert main(run) == 2
    assert "alpha on lines 2, 3 and for d_star on lines 2, 3, 4" in capsys.readouterr().err
    text = table.read_text("utf-8").replace("FILL IN,Run", "0.5,Run")
    table.write_text(text.replace("FILL IN", "2", 1).replace("FILL IN", "4"), "utf-8")
    assert main(run) == 0
    assert open_results(out).gamma.sel(alpha=4, d_star=0.5) == pytest.approx(0.2, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "files"),
    [
        ("Run5.h5 Run6.jvc Run7.jvc", "Run5.h5 Run6.jvc Run7.jvc"),
        ("r1_0001.dat r1_0002.dat r1_mean.dat r2_mean.dat", "r1_{frame}.dat r2_mean.dat"),
        ("z10mm.dat z11mm.dat -3deg.dat", "./-3deg.dat z10mm.dat z11mm.dat"),
        ("aoa3_030.dat aoa3_060.dat", "aoa3_030.dat aoa3_060.dat"),
        ("day1/w_1.dat day1/w_2.dat", "day1/w_1.dat day1/w_2.dat"),
        ("std_wing/w.dat rms/w.dat", "std_wing/w.dat"),
        ("low/aoa3.dat high/aoa3.dat", "high/aoa3.dat low/aoa3.dat"),
        ("R1/i_001_002.txt R1/i_003_004.txt", "R1/i_*_*.txt"),
        ("R1/B0001.dat R1/B0002.dat R1/Avg_Stdev/B0001.dat R1/Avg_Stdev/B0002.dat", "R1/B*.dat"),
    ],
)
def test_init_gives_one_row_to_a_group_of_frames(tmp_path, names, files):
    init_tree(tmp_path, names)
    assert [row[2] for row in table_rows(tmp_path)] == files.split()


def test_init_accounts_for_every_file(tmp_path, capsys):
    each = "B0001.dat B0002.dat B0001_Avg.dat B0002_Stdev.dat txt/B0001.txt notes.txt a.im7"
    names = [f"aoa{alpha}/{name}" for alpha in range(6) for name in each.split()]
    assert init_tree(tmp_path, " ".join(names))["files"] == "aoa{alpha}/B{frame}.dat"
    printed = capsys.readouterr().out
    account = re.split(r"^(?:Proposed|No) speed", printed, flags=re.MULTILINE)[0].splitlines()
    assert account[0] == "Found 42 files, and put 12 into 6 cases." and len(account) < 10
    assert re.findall(r"Left out (\d+)", "".join(account)) == ["6"] * 5
    assert all(line in (tmp_path / "campaign.toml").read_text("utf-8") for line in account)


def test_init_counts_the_frames_of_a_set_once(tmp_path, capsys):
    data = init_tree(tmp_path, "aoa0.set aoa0/B0001.vc7 aoa0/B0002.vc7")
    assert data["files"] == "aoa{alpha}/B*.vc7"
    assert "3 files, and put 2 into 1 case." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("names", "angles"),
    [
        (["wing-4deg.csv", "wing+4deg.csv"], [None, 4]),
        (["aoa4neg.csv", "negative_6deg.csv", "aoa_neg2.csv"], [None, None, -2]),
        (["wing-4deg.csv", "wing--4deg.csv"], [4, -4]),
    ],
)
def test_a_sign_beside_an_angle_is_not_lost(names, angles):
    assert [reading.alpha for reading in read_names(names)] == angles
