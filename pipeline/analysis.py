"""The paper's method, from each case's raw circulation onward."""

from collections.abc import Mapping

import xarray as xr

from groundeffect.data.stored_results import SUBTRACTED

from .comparison.baseline import at_zero, subtract_baseline
from .comparison.budget import add_uncertainty
from .comparison.deviation import compare
from .comparison.load_budget import add_loads
from .comparison.places import places_of
from .comparison.rig_checks import add_rig_flags
from .comparison.sensitivity import Sensitivity
from .comparison.slopes import add_slopes
from .comparison.tolerances import Tolerances
from .comparison.zero_incidence import add_zero_incidence
from .prediction import Model
from .records import CaseKey, Outcome
from .variables import ACTUAL, WORKING, gather

NO_BASELINE = (
    "no baseline: α = 0 at this height is missing or failed, so only gamma_raw is given; "
    "add that case, or switch the subtraction off"
)
NO_MODEL = "failed: the wing touches a wall, or all but does, so the model has no value"
DOUBTFUL_RATIO = "the case that gives Γ₀ at this angle is flagged, so gamma_ratio is in doubt"


def analyse(
    outcomes: Mapping[CaseKey, Outcome], model: Model, tolerances: Tolerances
) -> xr.Dataset:
    results = judge(outcomes, model, tolerances)
    return (
        add_loads(results, Sensitivity(results, model), tolerances)
        .pipe(_warn_of_doubtful_ratios)
        .pipe(add_zero_incidence, model)
        .pipe(add_slopes, model)
        .pipe(_without_working)
    )


def judge(outcomes: Mapping[CaseKey, Outcome], model: Model, tolerances: Tolerances) -> xr.Dataset:
    """Each case's value, deviation, uncertainty and flags."""
    results = gather(outcomes, model.reference).pipe(_add_gamma, model).pipe(_add_comparison, model)
    sensitivity = Sensitivity(results, model)
    return results.pipe(add_uncertainty, sensitivity, tolerances).pipe(
        add_rig_flags, sensitivity, tolerances
    )


def _without_working(results: xr.Dataset) -> xr.Dataset:
    """The actual angles and heights go too, if they are all the nominal ones."""
    results = results.drop_vars(WORKING, errors="ignore")
    if "alpha_actual" not in results:
        return results
    differs = (results.alpha_actual != results.alpha) | (results.d_star_actual != results.d_star)
    return (
        results if (differs & results.alpha_actual.notnull()).any() else results.drop_vars(ACTUAL)
    )


def _add_gamma(results: xr.Dataset, model: Model) -> xr.Dataset:
    """A height without its own α = 0 case gets NaN, and its status says so."""
    raw = results.gamma_raw
    if not model.subtract_baseline:
        return results.assign(gamma=raw.assign_attrs({SUBTRACTED: 0}))
    baseline = at_zero(raw).broadcast_like(raw).where(raw.notnull())
    if "gamma_baseline" in results:  # a case on rectangles of its own brings the baseline on those
        baseline = results.gamma_baseline.fillna(baseline)
    orphaned = raw.notnull() & baseline.isnull()
    return results.assign(
        gamma=subtract_baseline(raw, baseline=baseline),
        gamma_baseline=baseline,
        status=results.status.where(~orphaned, NO_BASELINE),
    )


def _add_comparison(results: xr.Dataset, model: Model) -> xr.Dataset:
    places = places_of(results, model)
    gamma = results.gamma.assign_coords(
        alpha_actual=places.alpha,
        d_star_actual=places.d_star,
        alpha_baseline=places.baseline_alpha,
        d_star_baseline=places.baseline_d_star,
    )
    compared = compare(
        gamma,
        section=model.section,
        reference=model.reference,
        channel_width=model.channel_width,
    ).drop_vars(ACTUAL)
    touching = compared.gamma.notnull() & compared.gamma_model.isnull()
    results = results.assign(compared.data_vars).assign_attrs(compared.attrs)
    return results.assign(status=results.status.where(~touching, NO_MODEL))


def _warn_of_doubtful_ratios(results: xr.Dataset) -> xr.Dataset:
    flagged = results["flags"] != ""
    far_is_flagged = flagged.sel(d_star=results.attrs["gamma_0_d_star"], drop=True)
    doubtful = results.gamma_ratio.notnull() & far_is_flagged & ~flagged
    earlier = (results.warnings + "\n").where(results.warnings != "", "")
    return results.assign(warnings=results.warnings.where(~doubtful, earlier + DOUBTFUL_RATIO))
