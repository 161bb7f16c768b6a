"""The paper's method, from each case's raw circulation onward."""

from collections.abc import Mapping

import xarray as xr

from groundeffect.data.stored_results import SUBTRACTED

from .comparison.baseline import at_zero, subtract_baseline
from .comparison.budget import add_uncertainty
from .comparison.deviation import compare
from .comparison.rig_checks import add_rig_flags
from .comparison.sensitivity import Sensitivity
from .comparison.slopes import add_slopes
from .comparison.tolerances import Tolerances
from .comparison.zero_incidence import add_zero_incidence
from .prediction import Model
from .records import CaseKey, Outcome
from .variables import WORKING, gather

NO_BASELINE = (
    "no baseline: α = 0 at this height is missing or failed, so only gamma_raw is given; "
    "add that case, or switch the subtraction off"
)
NO_MODEL = "failed: the wing touches a wall, or all but does, so the model has no value"
DOUBTFUL_RATIO = "the case that gives Γ₀ at this angle is flagged, so gamma_ratio is in doubt"


def analyse(
    outcomes: Mapping[CaseKey, Outcome], model: Model, tolerances: Tolerances
) -> xr.Dataset:
    results = gather(outcomes, model.reference).pipe(_add_gamma, model).pipe(_add_comparison, model)
    sensitivity = Sensitivity(results, model)
    return (
        results.pipe(add_uncertainty, sensitivity, tolerances)
        .pipe(add_rig_flags, sensitivity, tolerances)
        .pipe(_warn_of_doubtful_ratios)
        .pipe(add_zero_incidence, model)
        .pipe(add_slopes, model)
        .drop_vars(WORKING, errors="ignore")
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
    compared = compare(
        results.gamma,
        section=model.section,
        reference=model.reference,
        channel_width=model.channel_width,
    )
    touching = compared.gamma.notnull() & compared.gamma_model.isnull()
    results = results.assign(compared.data_vars).assign_attrs(compared.attrs)
    return results.assign(status=results.status.where(~touching, NO_MODEL))


def _warn_of_doubtful_ratios(results: xr.Dataset) -> xr.Dataset:
    flagged = results["flags"] != ""
    far_is_flagged = flagged.sel(d_star=results.attrs["gamma_0_d_star"], drop=True)
    doubtful = results.gamma_ratio.notnull() & far_is_flagged & ~flagged
    earlier = (results.warnings + "\n").where(results.warnings != "", "")
    return results.assign(warnings=results.warnings.where(~doubtful, earlier + DOUBTFUL_RATIO))
