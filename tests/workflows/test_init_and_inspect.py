import pytest
import writers
from helpers import vortex_field, write_tecplot

from groundeffect.data import open_results
from groundeffect.workflows.cli import main
from groundeffect.workflows.jobs.guess_pattern import template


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
        ("wing_5deg_h30mm/f1.v3d", "wing_{alpha}deg_h*mm/f*.v3d"),
        ("3deg/Run000001.T000.D000.L.vec", "{alpha}deg/Run*.T*.D*.L.vec"),
        ("2D2C/a3_h0.5/field_A0001.txt", "*D*C/a{alpha}_h{d_star}/field_A*.txt"),
        ("naca0012/data3.txt", "naca*/data*.txt"),
    ],
)
def test_patterns_are_inferred(name, pattern):
    assert template(name) == pattern


def test_init_then_fill_in_then_run(tmp_path, capsys):
    for alpha in (0, -2):
        write_tecplot(vortex_field(0.05 * alpha), tmp_path / f"aoa{alpha}_h0p5" / "B01.dat")
    campaign, out = tmp_path / "campaign.toml", str(tmp_path / "out")
    assert main(["init", str(tmp_path)]) == 0
    assert main(["init", str(tmp_path)]) == 2  # never overwrites
    assert main(["run", str(campaign), "-o", out]) == 2
    assert "`chord`, `speed`, `length_unit` in [data]" in capsys.readouterr().err
    text = campaign.read_text("utf-8")
    answers = {"chord": "0.1 m", "speed": "2 m/s", "length_unit": "mm", "velocity_unit": "m/s"}
    for key, value in (answers | {"up": "+y"}).items():
        text = text.replace(f'{key} = "FILL IN"', f'{key} = "{value}"')
    campaign.write_text(text.replace('["FILL IN", "FILL IN"]', '["0 m", "0 m"]'), "utf-8")
    assert main(["run", str(campaign), "-o", out, "--no-figures"]) == 0
    assert open_results(out).gamma.sel(alpha=-2, d_star=0.5) == pytest.approx(-0.1, abs=1e-3)


def test_init_marks_names_that_show_no_angle(tmp_path):
    (tmp_path / "frame1.txt").write_text(writers.TEXT["insight"])
    assert main(["init", str(tmp_path)]) == 0
    assert 'files = "FILL IN"' in (tmp_path / "campaign.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("names", "reason"),
    [
        ("aoa3/h30mm_001 aoa3/h30mm_002 aoa3/h90mm_001", "more than a frame number"),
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
    assert 'files = "FILL IN"' in text and reason in text
