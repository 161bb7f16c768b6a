"""No sentence of the findings may mislead."""

import re

import numpy as np
import pytest
from campaigns import RIG, synthetic
from helpers import noted
from hypothesis import given
from hypothesis import strategies as st

from groundeffect.model import evaluate_grid
from groundeffect.pipeline.comparison.slopes import add_slopes
from groundeffect.pipeline.core.codes import Flag, Remark
from groundeffect.pipeline.core.notes import VISCOUS, note
from groundeffect.pipeline.core.quantity import LOADS, QUANTITIES
from groundeffect.pipeline.core.variables import GAMMA_TERMS, LOAD_TERMS
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.workflows import compare_table, run_campaign
from groundeffect.workflows.report.agreement import agreement
from groundeffect.workflows.report.figures.telling import is_telling
from groundeffect.workflows.report.findings import findings
from groundeffect.workflows.report.load_findings import balance_findings
from groundeffect.workflows.report.load_table import STEADY_ROWS, load_table
from groundeffect.workflows.report.messages import summary_table, table_with_notes
from groundeffect.workflows.report.page import write_report
from groundeffect.workflows.report.rig_findings import Outcome
from groundeffect.workflows.report.wording import TERM_SOURCES

ANGLES, HEIGHTS = [-3, 0, 1, 3], [0.3, 2]


def table(folder, factors, uncertainty=0.001, **options):
    """The plate's own circulations, times a factor for each angle."""
    exact = evaluate_grid(ANGLES, HEIGHTS).gamma
    rows = [
        f"{a},{d},{exact.sel(alpha=a, d_star=d).item() * factors.get(a, 1)},{uncertainty}\n"
        for a in ANGLES
        for d in HEIGHTS
    ]
    (folder / "table.csv").write_text("alpha,d_star,gamma,uncertainty\n" + "".join(rows))
    return compare_table(folder / "table.csv", folder / "out", figures=False, **options)


def text(sentences):
    return " ".join(sentence.text for sentence in sentences)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return table(tmp_path_factory.mktemp("plate"), {-3: 0.9, 1: 0.85, 3: 0.88})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return run_campaign(RIG, folder, cases=synthetic()[0], figures=False, workers=1)


def test_deviations_of_opposite_sign_give_a_range_and_no_mean(tmp_path):
    answer = findings(table(tmp_path, {-3: 0.87, 3: 1.15})).answer
    assert "from 13.0% below to 15.0% above" in answer[0].text
    assert "average" not in answer[0].text


@given(st.lists(st.floats(-0.9, 0.9), min_size=6, max_size=6))
def test_a_mean_is_given_only_where_it_stands_for_every_case(plate, shares):
    cases = table_with_notes(plate).query("alpha != 0").assign(relative_deviation=shares)
    headline = next(agreement(cases, "flat plate", subtracted=True)).text
    assert f"{np.abs(shares).max():.1%}" in headline
    if "average" in headline:
        ratios = np.array(shares) / np.mean(shares)
        assert ((ratios >= 0.5) & (ratios <= 2)).all()


def test_a_reversed_sign_is_not_called_a_smaller_size(tmp_path):
    headline = findings(table(tmp_path, {3: -1})).answer[0].text
    assert "-200.0%" in headline and "In 2 cases the two have opposite signs" in headline


def test_a_large_percentage_of_a_tiny_circulation_has_a_caveat(plate):
    cases = table_with_notes(plate).query("alpha != 0").copy()
    cases.loc[cases.index[0], ["gamma_model", "relative_deviation"]] = 0.001, 3.0
    headline = next(agreement(cases, "flat plate", subtracted=True)).text
    assert "a predicted Γ* of only 0.0010" in headline


def test_flagged_cases_change_no_number_and_the_headline_matches_the_table(plate):
    flagged = noted(plate, [note(Flag.STALL)], alpha=3, d_star=0.3)
    sound = flagged["flags"] == ""
    wild = flagged.copy(deep=True)
    for name in ("gamma", "gamma_raw", "deviation", "relative_deviation", "unexplained"):
        wild[name].loc[{"alpha": 3, "d_star": 0.3}] = 9.0
    found = findings(add_slopes(wild, Model(), sound))
    assert found == findings(add_slopes(flagged, Model(), sound))
    assert "1 case flagged as unreliable (stall)" in found.coverage
    rows = summary_table(wild).set_index("group")
    assert rows.drop("all").equals(summary_table(flagged).set_index("group").drop("all"))
    assert rows.loc["not flagged", "rel. mean"] == "-12.4%"
    assert "10.0% to 15.0% (12.4% on average) below" in found.answer[0].text
    assert f"RMS deviation in Γ* is {rows.RMS['not flagged']}" in text(found.answer)


def test_the_slope_says_which_cases_it_used(plate):
    results = plate.copy(deep=True)
    assert "only the baseline" not in " ".join(findings(results).others)
    results = noted(results, [note(Flag.BASELINE)], d_star=0.3)
    results = noted(results, [note(Flag.WALL_LAYER)], alpha=0, d_star=0.3)
    said = " ".join(findings(add_slopes(results, Model(), results["flags"] != "wall_layer")).others)
    assert "unflagged cases, and of 3 cases in which only the baseline is flagged" in said
    assert "At α = 0°, D* = 2, the raw" in said  # and the flagged α = 0 is not quoted


def test_cases_with_no_uncertainty_are_not_counted_as_agreeing(plate):
    results = plate.assign(gamma_interval=plate.gamma_interval.where(plate.d_star == 2))
    said = text(findings(results).answer)
    assert "in 3 of 3 cases (the uncertainty of 3 more is not known)" in said
    results = plate.assign(gamma_interval=plate.gamma_interval * np.nan)
    assert "may be measurement error" in text(findings(results).answer)


def test_agreement_is_not_called_unexplained(tmp_path, plate):
    assert "nothing more is needed" in text(findings(table(tmp_path, {})).explanation)
    assert "cannot show what causes the deviation" in text(findings(plate).explanation)


def test_the_breakdown_adds_up_and_is_given_with_its_interval(tmp_path):
    results = table(tmp_path, {3: 0.8}, section="NACA 0012", channel_width=5)
    said = text(findings(results).explanation)
    whole, *parts = map(float, re.findall(r"[+-]?\d\.\d{4}", said))
    assert len(parts) == 3 and sum(parts) == pytest.approx(whole, abs=2e-4)
    assert "viscosity is not predicted" in said

    wing, floor = results.deviation / 2, results.deviation / 5
    viscous = results.assign(
        viscous_effect=wing + floor,
        wing_effect=wing,
        floor_effect=floor,
        unexplained=results.deviation - wing - floor,
        unexplained_interval=0 * wing + 0.02,
        viscous_status=results.status,
    )
    said = findings(viscous).lead.partition("The largest deviation")[2]
    whole, *parts = map(float, re.findall(r"[+-]\d\.\d{4}", said))
    assert abs(whole) == pytest.approx(abs(results.deviation).max().item(), abs=1e-4)
    assert len(parts) == 3 and sum(parts) == pytest.approx(whole, abs=2e-4)
    assert "± 0.0200 unexplained" in said


def test_the_headline_says_whether_the_baseline_was_subtracted(tmp_path, plate):
    assert "(the value at α = 0) is subtracted" in findings(plate).answer[0].text
    assert "subtracted" not in findings(table(tmp_path, {}, subtract_baseline=False)).lead


def test_a_missing_or_doubtful_viscous_prediction_is_said(tmp_path, plate):
    solved = plate.d_star + 0 * plate.alpha == 2
    effect = (plate.deviation / 2).where(solved)
    status = plate.status.where(solved, "no viscous prediction: stalled")
    status.loc[{"alpha": 3, "d_star": 2}] = "the viscous prediction is doubtful: a blunt tail"
    doubt = note(Remark.VISCOUS_DOUBT, text="a blunt tail").on(VISCOUS)
    results = noted(plate, [doubt], alpha=3, d_star=2)
    results = results.assign(viscous_effect=effect, unexplained=effect, viscous_status=status)
    results["unexplained_interval"] = 0 * effect + 1
    said = text(findings(results).explanation)
    rms = np.sqrt((plate.deviation.sel(d_star=2, alpha=[-3, 1, 3]) ** 2).mean()).item()
    assert f"the RMS deviation in Γ* falls from {rms:.4f} to {rms / 2:.4f}" in said
    assert (
        "within the combined 95% interval of the measurement and the prediction in 3 of 3" in said
    )
    said = " ".join(findings(results).warnings)
    assert "no viscous prediction for 3 of 6 cases" in said and "doubtful in 1 of 6" in said
    write_report(results, [], {}, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert not re.search(r"\bnan\b|leaves –|viscosity is –", page) and "a blunt tail" in page


def test_a_check_that_was_not_made_has_not_passed(plate, run):
    assert findings(plate).rig.outcome is Outcome.NOT_MADE and "table" in findings(plate).rig.text
    assert findings(run).rig.outcome is Outcome.PASSED
    unseen = run.assign(
        alpha_seen=run.alpha_seen * np.nan, flow_angle=run.flow_angle.where(run.alpha == 0)
    )
    verdict = findings(unseen).rig
    assert verdict.outcome is Outcome.PARTLY_MADE
    assert verdict.text.endswith(
        "The flow angle could be checked only in 1 of 2 cases. The wing angle could not be checked."
    )
    stalled = noted(run, [note(Flag.STALL)])
    assert findings(stalled).rig.outcome is Outcome.NOT_MADE
    measured = run.assign_attrs(settings='{"speed": "measured"}')
    assert "speed" not in findings(measured).rig.text


def test_a_failed_baseline_is_not_passed_and_its_case_is_counted(tmp_path):
    cases = synthetic()[0] | {(0, 0.3): tmp_path / "lost.dat"}
    found = findings(run_campaign(RIG, tmp_path, cases=cases, figures=False, workers=1))
    assert found.rig.outcome is Outcome.PARTLY_MADE and "in 1 failed case" in found.rig.text
    assert "For 1 more, the baseline" in found.coverage and not found.answer


@pytest.mark.parametrize("bears_on", [QUANTITIES, LOADS])
@pytest.mark.parametrize("flag", [Flag.STREAM_SPEED, Flag.REVERSED_V])
def test_any_fault_of_the_rig_fails_it(run, bears_on, flag):
    verdict = findings(noted(run, [note(flag).on(*bears_on)])).rig
    assert verdict.outcome is Outcome.FAILED and "in 2 of 2 cases" in verdict.text
    assert ("only the loads" in verdict.text) == (bears_on == LOADS)


def test_a_mean_field_is_said_to_lack_its_sampling_error(tmp_path, run):
    means = {key: field.mean("frame", keep_attrs=True) for key, field in synthetic()[0].items()}
    found = findings(run_campaign(RIG, tmp_path, cases=means, figures=False, workers=1))
    said = " ".join(found.warnings)
    assert "omit the uncertainty from sampling" in said
    said = " ".join(findings(run).warnings)
    assert "omit the uncertainty from the angle, the height, the chord and the speed" in said


def test_differences_from_a_balance_do_not_cancel(run):
    cases = table_with_notes(run)
    cases["lift_coefficient_balance"] = cases.lift_coefficient + np.array([0.05, -0.05])
    cases["drag_coefficient"] = [0.02, np.nan]
    (balance,) = balance_findings(cases)
    table = load_table(cases, STEADY_ROWS)
    lift, drag, _ = (dict(zip(table.headings, row, strict=True)) for row in table.rows)
    assert "-0.0500 to +0.0500 for the lift" in balance
    assert lift["measured − balance"] == "-0.050 to +0.050"
    assert drag["measured"] == "0.0200" and drag["measured − balance"] == "–"


def test_the_answer_is_three_sentences_and_what_is_lacking_is_said_once(tmp_path, plate, run):
    for results in (plate, run):
        assert 2 <= len(re.findall(r"\.(?: [A-Z]|$)", findings(results).lead)) <= 3
    write_report(run, [], {}, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("omit the uncertainty") == 1 and "unknown" not in page.lower()


def test_every_uncertainty_term_has_a_description():
    assert set(TERM_SOURCES) == {*GAMMA_TERMS, *LOAD_TERMS}


def test_a_figure_whose_quantity_does_not_vary_is_folded(plate):
    assert is_telling("gamma_vs_height", plate) and is_telling("gamma_vs_alpha", plate)
    vague = plate.assign(gamma_uncertainty=0 * plate.gamma + 0.03)
    assert not is_telling("gamma_vs_height", vague) and is_telling("gamma_vs_alpha", vague)
