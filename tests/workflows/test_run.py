import hashlib
import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import true_gamma, vortex_field, write_campaign, write_settings, write_tecplot

from groundeffect.data import DataError, open_results
from groundeffect.model import evaluate_grid
from groundeffect.pipeline.comparison.summary import summarise
from groundeffect.workflows import compare_table, run_campaign
from groundeffect.workflows.cli import main


def run(campaign):
    return run_campaign(campaign, campaign.parent / "out", figures=False)


def test_known_circulations_and_every_derived_variable(tmp_path):
    results = run(write_campaign(tmp_path))
    truth = true_gamma(results.alpha, results.d_star).transpose("alpha", ...)
    np.testing.assert_allclose(results.gamma_raw, truth, atol=5e-4)
    np.testing.assert_allclose(results.gamma, truth - truth.sel(alpha=0), atol=5e-4)
    model = evaluate_grid(2, [0.5, 2]).gamma.values[0]
    case = results.sel(alpha=2, d_star=0.5)
    assert case.relative_deviation == pytest.approx(0.12 / model[0] - 1, abs=0.005)
    assert case.ratio_deviation == pytest.approx(0.12 / 0.105 * model[1] / model[0] - 1, abs=0.005)
    assert results.relative_deviation.sel(alpha=0).isnull().all()
    for variable in results.variables.values():
        assert "long_name" in variable.attrs
        assert ("units" in variable.attrs) == (variable.dtype.kind not in "OU")

    xr.testing.assert_equal(open_results(tmp_path / "out"), results)
    assert len(pd.read_csv(tmp_path / "out" / "results.csv")) == 6
    digest = hashlib.sha256((tmp_path / "a2_D2/B1.dat").read_bytes()).hexdigest()
    assert results.input_sha256.sel(input_file="a2_D2/B1.dat") == digest
    assert json.loads(results.attrs["settings"])["chord"] == 0.1

    row = summarise(results).set_index("group").loc["α > 0"]
    deviations = results.deviation.sel(alpha=2).values
    assert (row.cases, row.bias, row.rms) == pytest.approx(
        (2, deviations.mean(), np.sqrt(np.mean(deviations**2)))
    )


def test_rotated_mirrored_and_rescaled_campaign_gives_the_same(tmp_path):
    for alpha in (0, 2):
        field = vortex_field(true_gamma(alpha, 1))
        write_tecplot(field, tmp_path / "plain" / f"a{alpha}_D1" / "B1.dat")
        turned = field.rename(x="y", y="x", u="v", v="u").transpose("y", "x")
        turned = turned.assign(v=-turned.v).assign_coords(y=0.0254 - turned.y)
        write_tecplot(turned, tmp_path / "turned" / f"{alpha}.dat", 1 / 0.0254, 100)
    other = write_settings(
        tmp_path / "turned",
        data='table = "cases.csv"\nlength_unit = "in"\nvelocity_unit = "cm/s"',
        rig='flow = "-y"\nup = "+x"',
    )
    (other.parent / "cases.csv").write_text(
        'alpha,d_star,files,origin\n0,1,0.dat,"0 in, 1 in"\n2,1,2.dat,"0 mm, 25.4 mm"\n'
    )
    expected = run(write_settings(tmp_path / "plain")).gamma_raw
    np.testing.assert_allclose(run(other).gamma_raw, expected, rtol=1e-8)


def test_vectors_are_averaged_over_their_valid_frames_and_grids_may_differ(tmp_path):
    for alpha, spacing in ((0, 0.025), (2, 0.02)):
        field = vortex_field(0.1 * alpha, spacing)
        holed = field.where(field.y < 0.02)
        frames = xr.concat([field, holed, holed], "frame")
        frames.to_netcdf(tmp_path / f"a{alpha}.nc")
    results = run(write_settings(tmp_path, data='files = "a{alpha}.nc"'))
    np.testing.assert_allclose(results.gamma_raw[:, 0], [0, 0.2], atol=1e-4)
    assert (results.frames == 3).all()


def test_a_bad_frame_fails_only_its_case(tmp_path, capsys):
    campaign = write_campaign(tmp_path)
    frame = tmp_path / "a2_D2" / "B2.dat"
    frame.write_bytes(frame.read_bytes()[:9000])
    assert main(["run", str(campaign), "-o", str(tmp_path / "out"), "--no-figures"]) == 1
    assert re.search("a2_D2/B2.dat.*truncated", capsys.readouterr().err)
    results = open_results(tmp_path / "out")
    assert results.gamma.isnull().sum() == 1
    assert "B2.dat" in results.status.sel(alpha=2, d_star=2).item()


@pytest.mark.slow
def test_a_baseline_is_never_borrowed_and_can_be_switched_off(tmp_path):
    write_campaign(tmp_path, angles=[0], heights=[2])
    results = run(write_campaign(tmp_path, angles=[2]))
    orphan = results.sel(alpha=2, d_star=0.5)
    assert orphan.gamma.isnull() and orphan.gamma_raw.notnull()
    assert orphan.status.item().startswith("no baseline")
    assert results.status.sel(alpha=0, d_star=0.5) == "not measured"
    raw = run(write_settings(tmp_path, extra="[baseline]\nsubtract = false"))
    np.testing.assert_array_equal(raw.gamma, results.gamma_raw)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("chord =", "cord =", "did you mean `chord`"),
        ("[rig]", "[rigg]", r"did you mean \[rig\]"),
        ("[rig]", '[rig]\nchord = "1 m"', "above the first"),
        ('"100 mm"', "100", "has no unit"),
        ('"100 mm"', "100 mm", "not valid TOML"),
        ('"2 m/s"', '"2 mm"', "not a unit of speed"),
        ('length_unit = "mm"', "", "length_unit"),
        ("*.dat", "*.vc7", "no file matches"),
        ("[rig]", '[rig]\nflow = "-x"', r"runs along \+x .* is declared"),
        ("[rig]", '[rig]\nflow = "+y"', "right angles"),
        ('"2 m/s"', '"0.2 m/s"', "times the declared"),
        ("1.2,", "1.9,", "edge lies outside the field"),
        ("1.2,", "0.9,", "downstream edge cuts the wing"),
        ("-0.22", "-0.5", "reaches the wall"),
        ("-0.22, 0.3]", "-0.045, 0.3]\nmax_bridged = 0.05", "above the limit of 5%"),
    ],
)
def test_bad_input_names_its_cause_and_keeps_earlier_results(tmp_path, capsys, old, new, message):
    campaign = write_campaign(tmp_path, angles=[0], heights=[0.5], frames=1)
    run(campaign)
    before = (tmp_path / "out" / "results.nc").read_bytes()
    campaign.write_text(campaign.read_text().replace(old, new))
    assert main(["run", str(campaign), "-o", str(tmp_path / "out"), "-q"]) == 2
    assert re.search(message, capsys.readouterr().err)
    assert (tmp_path / "out" / "results.nc").read_bytes() == before


@pytest.mark.slow
def test_an_interrupted_run_leaves_the_previous_results(tmp_path, monkeypatch):
    campaign = write_campaign(tmp_path, heights=[1], frames=1)
    run(campaign)
    before = {p: p.read_bytes() for p in (tmp_path / "out").glob("results.*")}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("groundeffect.workflows.report.publish.write_csv", interrupt)
    write_settings(tmp_path, contour="box = [-0.3, 1.3, -0.3, 0.3]")
    assert main(["run", str(campaign), "-o", str(tmp_path / "out")]) == 130
    assert {p: p.read_bytes() for p in before} == before


def test_the_wrong_up_is_noticed(tmp_path):
    results = run(write_campaign(tmp_path, heights=[1], frames=1, rig='up = "-y"'))
    assert "opposite sign" in results.attrs["warnings"]


@pytest.mark.slow
def test_titles_stay_text_and_stale_figures_go(tmp_path, one_overview):
    title = r"<script>x</script> $\bad{$ & 翼"
    campaign = write_campaign(tmp_path, [0, 2], [1], 1, top=f"title = '{title}'")
    run_campaign(campaign, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    figures = tmp_path / "out" / "figures"
    assert (figures / "gamma_vs_alpha.pdf").exists() and (figures / "field_alpha2_D1.png").exists()
    (figures / "mine.png").touch()
    run(campaign)
    assert [path.name for path in figures.iterdir()] == ["mine.png"]


@pytest.mark.slow
def test_a_table_of_circulations(tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("alpha;D*;gamma\n0;0,3;0,02\n3;0,3;0,22\n0;3;0\n3;3;0,16\n")
    results = compare_table(table, tmp_path / "out")
    assert results.deviation.sel(alpha=3, d_star=0.3) == pytest.approx(0.2 - 0.230704918794527)
    assert results.gamma_ratio.sel(alpha=3, d_star=0.3) == pytest.approx(1.25)
    with pytest.raises(DataError, match="is an input"):
        compare_table(table, tmp_path, figures=False)


def test_model_command(tmp_path):
    path = tmp_path / "grid.nc"
    assert main(["model", "--alpha", "-3:3:7", "--d-star", "0.3,inf", "-o", str(path)]) == 0
    grid = xr.load_dataset(path)
    assert grid.gamma.shape == (7, 2)
    assert grid.gamma.sel(alpha=-3, d_star=0.3) == pytest.approx(-0.232259476052831)
