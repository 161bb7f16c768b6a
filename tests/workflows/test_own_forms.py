"""Campaigns in the forms that users bring, and faults that must stay within one case."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import CHORD, SPEED, true_gamma, vortex_field, vortex_sheet, write_campaign

from groundeffect import measure, open_campaign, run_campaign
from groundeffect.model import Aerofoil, FlatPlate, ModelError, OscillatingAerofoil, evaluate_grid
from groundeffect.pipeline import analysis
from groundeffect.pipeline.bound_circulation import shared_contours as rectangles
from groundeffect.pipeline.measurement import steady_wing as measuring
from groundeffect.pipeline.uncertainty import budget
from groundeffect.workflows.cli import main

ALONE = {"chord": f"{CHORD} m", "speed": f"{SPEED} m/s", "baseline": {"subtract": False}}


def rows_of(field, length=1.0, speed=1.0, shift=0.0):
    rows = field.to_dataframe().reset_index()[[*"xyuv"]]
    return rows / [length, length, speed, speed] + [shift, shift, 0, 0]


def gamma_of(folder, settings):
    case = run_campaign(ALONE | settings, folder / "out", figures=False, workers=1).squeeze()
    assert case["flags"] == ""
    return case.gamma.item()


@pytest.mark.slow
def test_values_over_the_chord_and_the_speed(tmp_path):
    rows = rows_of(vortex_field(0.2), CHORD, SPEED, shift=2)
    rows.to_csv(tmp_path / "a4.csv", index=False, header=["x/c", "y/c", "u/Uinf", "v/Uinf"])
    settings = {"data": {"files": f"{tmp_path}/a{{alpha}}.csv"}, "rig": {"origin": ["0.2 m"] * 2}}
    assert gamma_of(tmp_path, settings) == pytest.approx(0.2, abs=1e-4)
    assert measure(open_campaign(ALONE | settings)).gamma.item() == pytest.approx(0.2, abs=1e-4)


@pytest.mark.slow
def test_an_origin_in_pixels_in_the_campaign_or_in_a_table_with_units(tmp_path):
    rows_of(vortex_field(0.2), 2e-4, 2e-4 / 1e-3, shift=300).to_csv(
        tmp_path / "a4.csv", index=False
    )
    pixels = {"scale": "0.2 mm/px", "pulse_separation": "1 ms"}
    (tmp_path / "cases.csv").write_text(
        "alpha,files,speed,origin_x,origin_y\ndeg,,m/s,px,px\n4,a4.csv,2,300,300\n"
    )
    for settings in (
        {
            "data": pixels | {"files": f"{tmp_path}/a{{alpha}}.csv"},
            "rig": {"origin": ["300 px"] * 2},
        },
        {"data": pixels | {"table": str(tmp_path / "cases.csv")}},
    ):
        assert gamma_of(tmp_path, settings) == pytest.approx(0.2, abs=1e-4)


def flapped(degrees, thickness=0.02):
    """Rows of x and y, with the last 30% turned down."""
    s = (1 + np.cos(np.linspace(0, np.pi, 80))) / 2
    half = thickness * 1.3 * np.sqrt(s) * (1 - s)
    line = np.where(s < 0.7, s, 0.7 + (s - 0.7) * np.exp(-1j * np.radians(degrees)))
    z = np.append(line + 1j * half, (line - 1j * half)[-2::-1])
    return np.c_[z.real, z.imag]


@pytest.mark.parametrize("degrees", [9, 11, 20])
def test_a_flap_keeps_the_files_axis(degrees):
    turn = np.exp(-1j * np.radians(degrees))
    thin = vortex_sheet(
        lambda s: np.where(s < 0.7, s, 0.7 + (s - 0.7) * turn),
        lambda s: np.where(s < 0.7, 1, turn),
        ground=False,
    )[1].sum()
    wing = Aerofoil(flapped(degrees), 0, np.inf, section_axis="file")
    assert wing.solve().gamma == pytest.approx(thin, rel=0.03)


def test_the_choice_of_axis_is_named_and_reaches_the_commands(tmp_path):
    np.savetxt(tmp_path / "flap.dat", flapped(15))
    with pytest.warns(UserWarning, match='section_axis = "file"'):
        levelled = evaluate_grid(0, 1, section=tmp_path / "flap.dat").gamma.item()
    words = f"model --alpha 0 --d-star 1 --section-axis file -q -o {tmp_path}/m.nc --section"
    assert main([*words.split(), str(tmp_path / "flap.dat")]) == 0
    assert xr.load_dataset(tmp_path / "m.nc").gamma.item() > 1.4 * levelled
    with pytest.raises(ModelError, match="divide its coordinates by the chord"):
        Aerofoil(100 * flapped(15), 0, 1, section_axis="file")


def test_a_vector_on_the_chord_line_behind_a_flap(tmp_path):
    np.savetxt(tmp_path / "flap.dat", flapped(12, 0.1))
    wing = Aerofoil(tmp_path / "flap.dat", 0, np.inf, section_axis="file").solve()
    field = wing.field(np.linspace(-0.4, 1.6, 51), np.linspace(-0.48, 0.48, 25))
    rows_of(field, 1 / CHORD, 1 / SPEED).to_csv(tmp_path / "a0.csv", index=False)
    settings = {
        "data": {"files": f"{tmp_path}/a{{alpha}}.csv", "length_unit": "m", "velocity_unit": "m/s"},
        "rig": {"origin": ["0 m", "0 m"]},
        "model": {"section": str(tmp_path / "flap.dat"), "section_axis": "file"},
    }
    assert gamma_of(tmp_path, settings) == pytest.approx(wing.gamma, abs=0.002)


def test_any_fraction_of_the_chord_is_a_reference(tmp_path):
    nose = 0.4 + 0.33 * np.sin(np.radians(5))
    expected = FlatPlate(5, nose).solve().gamma
    assert FlatPlate(5, 0.4, reference=0.33).solve().gamma == pytest.approx(expected)
    pd.DataFrame({"alpha": [0, 5], "d_star": 0.4, "gamma": [0, 0.3]}).to_csv(tmp_path / "t.csv")
    words = f"compare {tmp_path}/t.csv --reference 0.33 --no-figures -q -o {tmp_path}/out"
    assert main(words.split()) == 0
    results = xr.load_dataset(tmp_path / "out/results.nc")
    assert results.gamma_model[1].item() == pytest.approx(expected)
    assert "33% of the chord" in results.d_star.long_name
    with pytest.raises(ModelError, match="from 0 to 1"):
        FlatPlate(5, 0.4, reference=33)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "step", "alpha_of"),
    [
        (analysis, "fit_flow_field", lambda run: run.setup.alpha),
        (rectangles, "_by_itself", lambda field: field.setup.alpha),
        (measuring, "steady_loads", lambda field: field.setup.alpha),
        (budget, "with_tolerances", lambda measured: measured.runs[0].alpha),
    ],
)
def test_an_unexpected_error_fails_its_case_alone(tmp_path, monkeypatch, module, step, alpha_of):
    sound = getattr(module, step)

    def faulty(first, *others, **named):
        return 1 / 0 if alpha_of(first) == 2 else sound(first, *others, **named)

    monkeypatch.setattr(module, step, faulty)
    campaign = write_campaign(tmp_path, heights=[2])
    results = run_campaign(campaign, tmp_path / "out", figures=False, workers=1).squeeze("d_star")
    assert "ZeroDivisionError" in results.status.sel(alpha=2).item()
    expected = true_gamma(-2, 2) - true_gamma(0, 2)
    assert results.gamma.sel(alpha=-2).item() == pytest.approx(expected, abs=1e-3)


def test_a_flap_moves_the_trailing_edge_of_a_moving_wing_too():
    wing = OscillatingAerofoil(flapped(15), 2, 1, reduced_frequency=1, pitch=1, section_axis="file")
    outline = wing.outline()
    assert wing.trailing_edge == pytest.approx(outline[outline.real.argmax()], abs=1e-3)
