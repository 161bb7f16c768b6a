import numpy as np
import pytest
from campaigns import PLAIN
from helpers import SPEED, dataset, write_campaign, write_settings
from wing_samples import FILES

from groundeffect.data import DataError
from groundeffect.model import Aerofoil, evaluate_grid
from groundeffect.pipeline.comparison.breakdown import PARTS
from groundeffect.workflows import run_campaign
from groundeffect.workflows.report.figures import overview
from groundeffect.workflows.report.findings import findings


@pytest.mark.slow
def test_a_potential_flow_in_a_channel_is_explained_wholly(tmp_path):
    x, y = np.linspace(-0.5, 1.6, 127), np.linspace(-0.45, 0.75, 74)
    cases = {}
    for alpha in (0, 4):
        field = Aerofoil("NACA 4412", alpha, 0.4, channel_width=1.1).solve().field(x, y + 0.4)
        # What is in the wing and beyond the walls must be dropped by the outline alone.
        u, v = (SPEED * field[name].fillna(-0.7).values for name in "uv")
        cases[alpha, np.inf] = dataset(x / 10, y / 10, u, v)
    (tmp_path / "foil.dat").write_text(FILES["lednicer"])
    model = {"section": str(tmp_path / "foil.dat"), "channel_width": "11 cm", "height": "40 mm"}
    results = run_campaign(PLAIN | {"model": model}, tmp_path / "out", cases=cases, figures=False)
    case = results.sel(alpha=4, d_star=0.4)
    assert case["flags"] == "" and abs(case.unexplained) < 2e-4
    assert sum(case[name] for name in PARTS) == pytest.approx(case.gamma.item(), abs=1e-14)
    shaped = evaluate_grid([0, 4], 0.4, section="NACA 4412").gamma.diff("alpha").item()
    assert case.gamma_ideal == evaluate_grid(4, 0.4).gamma.item()
    assert case.gamma_ideal + case.section_effect == pytest.approx(shaped, abs=1e-4)
    assert case.gamma_zero == pytest.approx(case.gamma_zero_model.item(), abs=3e-4)
    assert case.gamma_zero > 0.2 and "foil.dat" in results.input_file
    assert "account" in overview.chosen(results)
    assert "for the opposite wall of the channel" in " ".join(findings(results).details)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ('section = "NACA 0050"', "cuts the wing"),
        ('section = "plate 50%"\nchannel_width = "70 mm"', "touches the far wall"),
        ('channel_width = "75 mm"', "top edge is at y = 0.3 and the wall is at y = 0.25"),
        ('section = "foil.dat"', "neither a known name nor an existing file"),
        ('height = "middle"', "already has a height"),
    ],
)
def test_bad_geometry(tmp_path, model, message):
    campaign = write_campaign(tmp_path, [0], [0.5], 1, extra=f"[model]\n{model}")
    with pytest.raises(DataError, match=message):
        run_campaign(campaign, tmp_path / "out", workers=1)


def test_a_channel_needs_a_height(tmp_path):
    (tmp_path / "a0.dat").touch()
    data, extra = 'files = "a{alpha}.dat"', '[model]\nchannel_width = "1 m"'
    with pytest.raises(DataError, match='height = "middle"'):
        run_campaign(write_settings(tmp_path, data=data, extra=extra), tmp_path / "out")
