import numpy as np
import pandas as pd
import pytest
import xarray as xr
from campaigns import PLAIN, measured, synthetic
from coverage_study import trial
from helpers import SPEED, dataset, plate_sheet, vortex_field
from scipy.signal import lfilter

from groundeffect.data import DataError
from groundeffect.model import FlatPlate
from groundeffect.pipeline import circulation
from groundeffect.pipeline.averaging.sampling_error import sampling_error
from groundeffect.workflows import compare_results, compare_table, run_campaign
from groundeffect.workflows.cli import main

BOX = {"box": [-0.2, 1.2, -0.22, 0.3]}


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_sampling_error_matches_the_scatter_of_many_means(correlation):
    noise = np.random.default_rng(0).standard_normal((3000, 120))
    series = lfilter([1], [1, -correlation], noise)[:, 100:]
    means = series.mean(axis=1, keepdims=True)
    errors = [sampling_error(shares).size for shares in (series - means) / 20]
    assert np.mean(errors) == pytest.approx(means.std(), rel=0.15)


def test_sampling_of_a_few_frames_is_their_standard_error():
    values = np.array([0.2, 0.23, 0.19, 0.26, 0.21])
    cases = {(0, 50): [vortex_field(g / 10) for g in values], (2, 50): [*map(vortex_field, values)]}
    case = measured(cases, PLAIN, contour=BOX, uncertainty={"vectors": 0}).sel(alpha=2)
    error = values.std(ddof=1) / np.sqrt(5)
    assert case.uncertainty_sampling == pytest.approx(error, rel=1e-3)
    assert case.uncertainty_baseline == pytest.approx(error / 10, rel=1e-3)
    assert case.gamma_interval / case.gamma_uncertainty == pytest.approx(2.76, abs=0.02)  # t, 4 dof


def test_tolerances_and_unknown_terms(tmp_path):
    cases = {(a, d): vortex_field(0.06 * a / d**0.1) for a in (0, 2) for d in (0.5, 2)}
    stated = {"angle": "0.1 deg", "height": "1 mm", "chord": "0.5 mm", "speed": "2%"}
    settings = PLAIN | {"contour": BOX, "uncertainty": stated | {"vectors": 0}}
    results = run_campaign(settings, tmp_path, cases=cases, figures=False)
    case, far = (results.sel(alpha=2, d_star=d) for d in (0.5, 2))

    def sheet(alpha, d_star=0.5):
        return plate_sheet(alpha, d_star)[1].sum()

    angle = np.hypot(sheet(2.05) - sheet(1.95), sheet(0.05) - sheet(-0.05))
    terms = [
        angle,
        sheet(2, 0.495) - sheet(2, 0.505),
        *(case.gamma.item() * k for k in (0.005, 0.02)),
    ]
    found = [case[f"uncertainty_{name}"] for name in stated]
    np.testing.assert_allclose(found, terms, rtol=1e-3)
    assert case.uncertainty_sampling.isnull() and case.unknown_terms == "sampling, baseline"
    assert case.gamma_uncertainty == pytest.approx(np.linalg.norm(terms), rel=1e-3)
    assert case.significance == case.deviation / case.gamma_uncertainty
    set_anew = ["uncertainty_angle", "uncertainty_height", "uncertainty_speed"]
    shares = [np.linalg.norm(c[set_anew].to_dataarray()) / c.gamma for c in (case, far)]
    expected = case.gamma_ratio.item() * np.linalg.norm(shares)
    assert case.gamma_ratio_uncertainty == pytest.approx(expected, rel=1e-3)
    assert far.gamma_ratio_uncertainty == 0 == results.gamma_uncertainty.sel(alpha=0).max()


def test_bridging_term_is_the_size_of_the_error_that_interpolation_makes():
    field = vortex_field(0.1)
    field.u.values += (SPEED * 0.2 * (field.y > 0) * (field.x / 0.1 - 0.5) ** 2).values
    shadowed = field.where((abs(field.x - 0.05) > 0.015) | (field.y < 0))
    box = 0.1 * np.array(BOX["box"])
    error = (circulation(shadowed, box) - circulation(field, box)).circulation.item() / 0.2
    case = measured({(0, 1): vortex_field(0), (2, 1): shadowed}, PLAIN, contour=BOX)
    assert case.uncertainty_bridging[1] == pytest.approx(abs(error), rel=0.1)


@pytest.mark.slow
def test_intervals_cover_the_truth():
    """Of 90 intervals that each cover 95%, more than 9 miss in only one study of 70."""
    judged = [found for found in map(trial, range(1000, 1100)) if found.judged]
    assert len(judged) >= 83 and sum(not found.covered for found in judged) <= 0.1 * len(judged)


@pytest.mark.slow
def test_the_models_own_field_leaves_no_difference(tmp_path, one_overview):
    x, y = np.linspace(-0.6, 1.1, 70), np.linspace(-0.38, 0.4, 41)
    wing = FlatPlate(4, 0.4, reference="mid_chord")
    exact = wing.solve().field(x + wing.on_chord(0.5).real, y + 0.4)
    field = dataset(x / 10, y / 10, SPEED * exact.u.values, SPEED * exact.v.values)
    settings = PLAIN | {"rig": PLAIN["rig"] | {"reference": "mid_chord"}}
    settings |= {"baseline": {"subtract": False}, "contour": {"box": [-0.58, 0.7, -0.2, 0.2]}}
    results = run_campaign(settings, tmp_path, cases={(4, 0.4): field})
    assert abs(results.deviation) < 2e-4
    compared = xr.load_dataset(tmp_path / "fields" / "alpha4_D0.4.nc")
    assert abs(compared.u_difference).max() < 1e-9 and abs(compared.v_difference).max() < 1e-9
    above = compared.vorticity.sel(y=slice(0.1, None))
    assert abs(above).median() < 0.005  # what central differences leave of irrotational flow


@pytest.mark.slow
def test_report_leads_with_its_findings(tmp_path, one_overview):
    settings = {"chord": "95 mm", "speed": "0.11 m/s", "title": "Synthetic"}
    settings["rig"] = {"origin": ["0 mm", "0 mm"], "origin_on": "ground"}
    cases = synthetic()[0] | {(1, 0.3): tmp_path / "<b>lost.dat"}
    results = run_campaign(settings, tmp_path, cases=cases)
    page = (tmp_path / "report.html").read_text("utf-8")
    marks = 'id="answer"', "<figure", "Loads in brief", ">Case by case</h2"
    order = [page.index(mark) for mark in marks]
    assert order == sorted(order)
    assert f"Γ* is {results.gamma.sel(alpha=3).item():.4f}" in page
    omitted = "omit the uncertainty from the angle, the height, the chord and the speed"
    assert page.count(omitted) == 1
    assert "&lt;b&gt;lost.dat" in page and "<b>lost" not in page


@pytest.mark.slow
def test_comparing_campaigns(tmp_path, capsys):
    tables = {
        "a": "0,1,0,0.003\n2,1,0.1,0.004\n4,1,0.2,0.004",
        "b": "0,1,0,0\n2,1,0.13,0.012\n2,3,1,0",
    }
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text(f"alpha,d_star,gamma,uncertainty\n{rows}")
        compare_table(tmp_path / f"{name}.csv", tmp_path / name, title=f"={name}", figures=False)
    folders = [str(tmp_path / name) for name in tables]
    assert main(["compare", *folders, "-o", folders[0]]) == 0
    assert "twice its standard uncertainty in 1 of 1 case" in capsys.readouterr().out
    compared = xr.load_dataset(tmp_path / "a" / "comparison.nc")
    assert compared.gamma.shape == (2, 2, 1) and (tmp_path / "a" / "results.csv").exists()
    assert compared.significance[1, 1, 0] == pytest.approx(0.03 / 0.013)
    assert pd.read_csv(tmp_path / "a" / "comparison.csv").campaign[0] == "'=a"
    compare_table(tmp_path / "b.csv", folders[1], subtract_baseline=False, figures=False)
    with pytest.raises(ValueError, match="baseline"):
        compare_results(folders, tmp_path)
    with pytest.raises(DataError, match="not a groundeffect result"):
        compare_results([folders[0], tmp_path / "a" / "comparison.nc"], tmp_path)


def test_the_value_at_zero_incidence_carries_the_tolerances():
    stated = {"uncertainty": {"speed": "3%", "vectors": 0}, "contour": BOX}
    case = measured({(0, 1): vortex_field(0.25)}, PLAIN, **stated)
    assert case.gamma_zero_uncertainty == pytest.approx(0.03 * 0.25, rel=1e-3)
