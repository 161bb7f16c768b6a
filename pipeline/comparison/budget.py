"""The uncertainty budget. Every term is a standard uncertainty of Γ*, and NaN means unknown."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from groundeffect.pipeline.prediction import Model

# Those that a wrong chord or speed causes are the same factor in every case, and leave Γ/Γ₀ alone.
OWN_TERMS = ("sampling", "contour", "bridging", "stated", "baseline", "angle", "height")
TERMS = (*OWN_TERMS, "chord", "speed")

COVERAGE = 0.95
MAX_FREEDOM = 1e9  # stands for infinitely many
# Steps for the model's slopes by central differences, small beside any curvature.
ANGLE_STEP = 0.1  # degrees
HEIGHT_STEP = 0.005  # of the height


@dataclass(frozen=True)
class Tolerances:
    """The user's standard uncertainties: in degrees, in chords, and two fractions."""

    angle: float = np.nan
    height: float = np.nan
    chord: float = np.nan
    speed: float = np.nan


def budget(results: xr.Dataset) -> xr.DataArray:
    """The terms that a result has, along a dimension `term`."""
    present = {f"uncertainty_{term}": term for term in TERMS if f"uncertainty_{term}" in results}
    return results[list(present)].rename(present).to_dataarray("term")


def add_uncertainty(results: xr.Dataset, model: Model, tolerances: Tolerances) -> xr.Dataset:
    """Add the stated tolerances, combine the known terms, and judge each deviation by them."""
    measured = results.gamma.notnull()
    is_baseline = (results.alpha == 0) & model.subtract_baseline
    for term, values in _stated_terms(results, model, tolerances, is_baseline).items():
        results = results.assign({f"uncertainty_{term}": values.where(measured)})

    terms = budget(results)
    total = quadrature(terms).where(~is_baseline, 0.0).where(measured)
    # A total of nothing but zeros, where all that matters is unknown, is itself unknown.
    total = total.where((total > 0) | is_baseline | terms.notnull().all("term"))
    students_t = stdtrit(_freedom(results, total), (1 + COVERAGE) / 2)
    return results.assign(
        gamma_uncertainty=total,
        gamma_interval=total * students_t,
        significance=results.deviation / total.where(total > 0),
        unknown_terms=_unknown_terms(terms).where(measured, ""),
        gamma_ratio_uncertainty=_ratio_uncertainty(results, terms.where(total.notnull())),
    ).drop_vars(["sampling_freedom", "baseline_freedom"], errors="ignore")


def quadrature(terms: xr.DataArray) -> xr.DataArray:
    """The root sum of squares of the known terms, or NaN where none is known."""
    return (terms**2).sum("term", min_count=1) ** 0.5


def _stated_terms(
    results: xr.Dataset, model: Model, tolerances: Tolerances, is_baseline: xr.DataArray
) -> dict[str, xr.DataArray]:
    size = abs(results.gamma.where(~is_baseline, results.gamma_raw))  # a baseline's are its raw's
    nothing_subtracted = is_baseline | (not model.subtract_baseline)
    baseline = results.get("uncertainty_baseline", results.gamma * np.nan)
    return {
        "baseline": xr.where(nothing_subtracted, 0.0, baseline),
        "angle": _angle_term(results, model, tolerances.angle),
        "height": _height_term(results, model, tolerances.height),
        "chord": tolerances.chord * size,
        "speed": tolerances.speed * size,
    }


def _unknown_terms(terms: xr.DataArray) -> xr.DataArray:
    def names(unknown: np.ndarray) -> str:
        return ", ".join(terms.term.values[unknown])

    return xr.apply_ufunc(
        names, terms.isnull(), input_core_dims=[["term"]], vectorize=True, output_dtypes=[object]
    )


def _ratio_uncertainty(results: xr.Dataset, terms: xr.DataArray) -> xr.DataArray:
    """That of Γ/Γ₀, whose two parts are independent but for the terms that cancel."""
    far = results.attrs["gamma_0_d_star"]
    own = quadrature(terms.sel(term=terms.term.isin(OWN_TERMS)))
    gamma_0, own_0 = (part.sel(d_star=far, drop=True) for part in (results.gamma, own))
    uncertainty = np.hypot(own, results.gamma_ratio * own_0) / abs(gamma_0)
    # At Γ₀'s own height the ratio is one exactly.
    return (uncertainty * (results.d_star != far)).where(results.gamma_ratio.notnull())


def _freedom(results: xr.Dataset, total: xr.DataArray) -> xr.DataArray:
    """Welch and Satterthwaite's degrees of freedom. Only the sampling terms have few."""
    weight = xr.zeros_like(total)
    for term in ("sampling", "baseline"):
        if f"{term}_freedom" in results:
            share = results[f"uncertainty_{term}"] / total.where(total > 0)
            weight = weight + (share**4 / results[f"{term}_freedom"]).fillna(0)
    return 1 / weight.clip(min=1 / MAX_FREEDOM)


def _angle_term(results: xr.Dataset, model: Model, tolerance: float) -> xr.DataArray:
    """Each angle is set anew, the baseline's too. An offset common to all cancels."""
    if np.isnan(tolerance):
        return results.gamma * np.nan

    def slope(angles: np.ndarray) -> np.ndarray:
        low, high = np.clip(angles - ANGLE_STEP, -90, 90), np.clip(angles + ANGLE_STEP, -90, 90)
        rise = model.raw(high, results.d_star).values - model.raw(low, results.d_star).values
        return rise / (high - low)[:, None]

    angles = results.alpha.values
    own, baselines = slope(angles), np.zeros(1)
    if model.subtract_baseline:
        baselines = np.where(angles[:, None] != 0, slope(np.zeros(1)), 0)
    return results.gamma.copy(data=tolerance * np.hypot(own, baselines))


def _height_term(results: xr.Dataset, model: Model, tolerance: float) -> xr.DataArray:
    """A case and its baseline share one height, so this goes through their difference."""
    heights = results.d_star.values

    def slope(angles: np.ndarray) -> np.ndarray:
        low, high = (model.raw(angles, heights * (1 + k * HEIGHT_STEP)).values for k in (-1, 1))
        return (high - low) / (2 * HEIGHT_STEP * heights)

    term = np.full(results.gamma.shape, np.nan)
    if not np.isnan(tolerance):
        angles = results.alpha.values
        slopes = slope(angles)
        if model.subtract_baseline:
            slopes = slopes - np.where(angles[:, None] != 0, slope(np.zeros(1)), 0)
        term = tolerance * np.abs(slopes)
    return results.gamma.copy(data=np.where(np.isinf(heights), 0.0, term))
