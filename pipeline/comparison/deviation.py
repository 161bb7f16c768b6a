"""The deviation of measured circulations from the potential-flow solution."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.stored_results import SUBTRACTED
from groundeffect.model.geometry.section_names import parse_section
from groundeffect.pipeline.core.cases import CASE
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.variables import ACTUAL, GEOMETRY_ATTRS, labelled
from groundeffect.pipeline.prediction.potential_flow import Model

from .actual_positions import POSITION_NAMES, actual_positions
from .baseline import looks_subtracted, not_a_data_array
from .breakdown import breakdown


def compare(
    gamma: xr.DataArray,
    *,
    section: Any = "flat plate",
    reference: str | float = "leading_edge",
    channel_width: float | None = None,
    section_axis: str = "chord",
) -> xr.Dataset:
    """Compare measured circulations with potential flow at the same angles and heights.

    With Γ* = Γ/(cU) the measured circulation and Γ*_model that of steady potential flow,

        deviation = Γ* − Γ*_model,   relative_deviation = deviation / Γ*_model,
        gamma_ratio = Γ/Γ₀,          ratio_deviation = gamma_ratio / gamma_ratio_model − 1,

    where Γ₀ is the circulation at the same angle and the greatest height that has measurements.

    If the baseline (the value at α = 0 and the same height) has been subtracted from the
    measurements, the prediction's own baseline is subtracted too. That is assumed if `gamma` comes
    from `subtract_baseline`, or is exactly zero at α = 0. To state it yourself, set
    `gamma.attrs["subtract_baseline"]` to 1 or 0.

    Parameters
    ----------
    gamma : xarray.DataArray
        The measured Γ*, positive clockwise. It needs the coordinates `alpha`, the angle of attack
        in degrees, and `d_star`, the height of the reference point above the ground in chords
        (`inf` for free air). Any other dimensions are preserved, and a lazy array is computed. If
        it also has the coordinates `alpha_actual` and `d_star_actual`, the prediction is for those.
    section : str, path or array
        The wing's shape, as for `groundeffect.model.Aerofoil`.
    reference : {"leading_edge", "quarter_chord", "mid_chord", "trailing_edge"} or float
        The reference point: the point of the chord line whose height is `d_star`. A number is a
        fraction of the chord behind the leading edge.
    channel_width : float, optional
        The distance from the ground to a second wall above the wing, in chords. By default there is
        no second wall.
    section_axis : {"chord", "file"}
        How a section that is given by coordinates is aligned, as for `groundeffect.Aerofoil`.

    Returns
    -------
    xarray.Dataset
        The variables have the same names as in a campaign's results. They are `gamma`,
        `gamma_model`, `deviation`, `relative_deviation`, `gamma_ratio`, `gamma_ratio_model` and
        `ratio_deviation`. The ratios are NaN at α = 0.

        Four more variables sum to `gamma`. `gamma_ideal` is the prediction for a flat plate above
        one wall. `section_effect` and `far_wall_effect` are the changes from using the real section
        and from adding the second wall. `unexplained` is the rest, and equals `deviation` here,
        because this function makes no viscous prediction.

    Raises
    ------
    CaseError
        If `gamma` is not dimensionless, or lacks the coordinate `alpha` or `d_star`.

    Examples
    --------
    >>> import xarray as xr
    >>> from groundeffect.pipeline import compare, subtract_baseline
    >>> raw = xr.DataArray([[0.02], [0.22]], coords={"alpha": [0, 3], "d_star": [0.3]})
    >>> case = raw.pipe(subtract_baseline).pipe(compare).sel(alpha=3, d_star=0.3)
    >>> round(case.gamma_model.item(), 4), round(case.deviation.item(), 4)
    (0.2307, -0.0307)
    """
    gamma = _on_cases(gamma).compute()
    subtracted = looks_subtracted(gamma)
    model = Model(
        parse_section(section, axis=section_axis), reference, bool(subtracted), channel_width
    )
    _warn_of_another_geometry(gamma, model)
    if "phase" in gamma.coords:
        warnings.warn(
            "these circulations have a coordinate `phase`, but the model is steady, so the "
            "deviations include the effects of the motion; for a moving wing, use `measure`",
            stacklevel=2,
        )
    if subtracted is None and (abs(model.raw(0, gamma.d_star)) > 0).any():
        warnings.warn(
            "these circulations have no value at α = 0 to show whether their baseline has been "
            "subtracted, so they are compared with the prediction before subtraction; set "
            f'gamma.attrs["{SUBTRACTED}"] to 1 if it has been subtracted, or to 0 if not',
            stacklevel=2,
        )

    cases = gamma.coords.to_dataset().reset_coords()
    positions, gamma = (
        actual_positions(cases, model),
        gamma.drop_vars(POSITION_NAMES, errors="ignore"),
    )
    predicted = positions.predicted(model)
    deviation = gamma - predicted
    far = _far_height(gamma)
    ratio = _ratio(gamma, gamma.sel(d_star=far, drop=True))
    ratio_model = _ratio(predicted, predicted.sel(d_star=far, drop=True))
    variables = {
        "gamma": gamma,
        "gamma_model": predicted,
        "deviation": deviation,
        "relative_deviation": _ratio(deviation, predicted),
        "gamma_ratio": ratio,
        "gamma_ratio_model": ratio_model,
        "ratio_deviation": _ratio(ratio, ratio_model) - 1,
        **breakdown(positions, predicted, deviation, model),
        **{name: cases[name] for name in ACTUAL if name in cases},
    }
    return labelled(xr.Dataset(variables, attrs={"gamma_0_d_star": far, **model.attrs()}))


def _on_cases(gamma: xr.DataArray) -> xr.DataArray:
    """Check that these are values of Γ*, and give them the dimensions `alpha` and `d_star`."""
    if not isinstance(gamma, xr.DataArray):
        raise not_a_data_array(gamma)
    units = gamma.attrs.get("units", "1")
    if units not in ("1", "", "(unknown)(unknown)"):
        raise CaseError(
            f"these circulations are in {units}, but the prediction is the dimensionless Γ/(cU); "
            "pass the fields through `orient` before integrating them, or divide the circulations "
            'by cU and set their attribute `units` to "1"'
        )
    for name in CASE:
        if name in gamma.coords and gamma[name].ndim == 0:
            gamma = gamma.expand_dims(name)
        if name not in gamma.indexes or not gamma.indexes[name].is_unique:
            raise CaseError(
                f"the circulations need a coordinate `{name}` that is a single value, or a "
                "dimension with no value repeated; add it with assign_coords (alpha is in degrees, "
                "and d_star is in chords, or inf for free air)"
            )
    return gamma.assign_coords({name: gamma[name].astype(float) for name in CASE})


def _warn_of_another_geometry(gamma: xr.DataArray, model: Model) -> None:
    """Warn if a default of `compare` differs from the geometry that the campaign declares."""
    used, default = model.attrs(), Model().attrs()
    for name in GEOMETRY_ATTRS:
        declared = gamma.attrs.get(name, used[name])
        if used[name] == default[name] and declared != used[name]:
            warnings.warn(
                f"these circulations come from a campaign with {name} = {declared}, but the "
                f"prediction uses the default, {used[name]}; pass `{name}` to `compare` to get the "
                "same prediction as a run of the campaign",
                stacklevel=3,
            )


def _far_height(gamma: xr.DataArray) -> float:
    """Return the height at which Γ₀ is taken: the greatest that has a value at some α ≠ 0."""
    others = [dim for dim in gamma.dims if dim != "d_star"]
    measured = (gamma.notnull() & (gamma.alpha != 0)).any(others).values
    heights = gamma.d_star.values
    return float(np.max(heights[measured] if measured.any() else heights))


def _ratio(numerator: xr.DataArray, denominator: xr.DataArray) -> xr.DataArray:
    """Return a ratio, or NaN at zero incidence, where it is meaningless."""
    return numerator / denominator.where((denominator != 0) & (denominator.alpha != 0))
