"""The uncertainty budget. Every term is a standard uncertainty of Γ*, and NaN means unknown."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from groundeffect.pipeline.prediction import Model

# Those that a wrong chord or speed causes are the same factor in every case, and leave Γ/Γ₀ alone.
OWN_TERMS = ("sampling", "contour", "bridging", "stated", "baseline", "angle", "height")
TERMS = (*OWN_TERMS, "chord", "speed")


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
    gamma, measured = results.gamma, results.gamma.notnull()
    is_baseline = (results.alpha == 0) & model.subtract_baseline
    baseline = results.get("uncertainty_baseline", gamma * np.nan)
    # A baseline's terms are its raw value's.
    size = abs(gamma.where(~is_baseline, results.gamma_raw))
    stated = {
        "baseline": xr.where(is_baseline | (not model.subtract_baseline), 0.0, baseline),
        "angle": _angle_term(results, model, tolerances.angle),
        "height": _height_term(results, model, tolerances.height),
        "chord": tolerances.chord * size,
        "speed": tolerances.speed * size,
    }
    results = results.assign({f"uncertainty_{k}": v.where(measured) for k, v in stated.items()})
    terms = budget(results)
    total = quadrature(terms).where(~is_baseline, 0.0).where(measured)
    # A total of nothing but zeros, where all that matters is unknown, is itself unknown.
    total = total.where((total > 0) | is_baseline | terms.notnull().all("term"))
    interval = total * stdtrit(_freedom(results, total), 0.975)
    unknown = [", ".join(terms.term.values[gaps]) for gaps in _by_case(terms.isnull())]

    own = quadrature(terms.sel(term=terms.term.isin(OWN_TERMS))).where(total.notnull())
    far = {"d_star": results.attrs["gamma_0_d_star"]}
    ratio = np.hypot(own, results.gamma_ratio * own.sel(far, drop=True)) / abs(
        gamma.sel(far, drop=True)
    )
    return results.assign(
        gamma_uncertainty=total,
        gamma_interval=interval,
        significance=results.deviation / total.where(total > 0),
        unknown_terms=gamma.copy(data=np.array(unknown, object).reshape(gamma.shape)).where(
            measured, ""
        ),
        gamma_ratio_uncertainty=(ratio * (results.d_star != far["d_star"])).where(
            results.gamma_ratio.notnull()
        ),
    ).drop_vars(["sampling_freedom", "baseline_freedom"], errors="ignore")


def _by_case(values: xr.DataArray) -> np.ndarray:
    return values.transpose("alpha", "d_star", "term").values.reshape(-1, values.sizes["term"])


def quadrature(terms: xr.DataArray) -> xr.DataArray:
    """The root sum of squares of the known terms, or NaN where none is known."""
    return (terms**2).sum("term", min_count=1) ** 0.5


def _freedom(results: xr.Dataset, total: xr.DataArray) -> xr.DataArray:
    """Welch and Satterthwaite's degrees of freedom. Only the sampling terms have few."""
    weight = xr.zeros_like(total)
    for term in ("sampling", "baseline"):
        if f"{term}_freedom" in results:
            share = results[f"uncertainty_{term}"] / total.where(total > 0)
            weight = weight + (share**4 / results[f"{term}_freedom"]).fillna(0)
    return 1 / weight.clip(min=1e-9)


def _angle_term(results: xr.Dataset, model: Model, tolerance: float) -> xr.DataArray:
    """Each angle is set anew, the baseline's too. An offset common to all cancels."""
    if np.isnan(tolerance):
        return results.gamma * np.nan

    def slope(angles: np.ndarray) -> np.ndarray:
        low, high = np.clip(angles - 0.1, -90, 90), np.clip(angles + 0.1, -90, 90)
        rise = model.raw(high, results.d_star).values - model.raw(low, results.d_star).values
        return rise / (high - low)[:, None]

    angles = results.alpha.values
    level = slope(np.zeros(1)) * (angles != 0)[:, None] if model.subtract_baseline else 0
    return results.gamma.copy(data=tolerance * np.hypot(slope(angles), level))


def _height_term(results: xr.Dataset, model: Model, tolerance: float) -> xr.DataArray:
    """A case and its baseline share one height, so this goes through their difference."""
    heights = results.d_star.values
    term = np.full(results.gamma.shape, np.nan)
    if not np.isnan(tolerance):
        angles = np.append(results.alpha.values, 0)
        low, high = (model.raw(angles, heights * k).values for k in (0.995, 1.005))
        subtracted = model.subtract_baseline & (angles[:-1, None] != 0)
        rise = (high - low)[:-1] - np.where(subtracted, (high - low)[-1], 0)
        term = tolerance * np.abs(rise) / (0.01 * heights)
    return results.gamma.copy(data=np.where(np.isinf(heights), 0.0, term))
