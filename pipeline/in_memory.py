"""The circulation and loads of velocity fields in a Dataset: `measure` and `measure_loads`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.model.geometry.section_names import parse_section

from .analysis import analyse
from .core.cases import CASE
from .core.errors import CaseError
from .core.quantity import LOADS
from .execution import InMemory
from .settings import AnalysisSettings
from .uncertainty.tolerances import Tolerances
from .user_fields.checking import cases_of, has_phases, on_cases
from .user_fields.declared import (
    AUTOMATIC,
    declared_contour,
    declared_model,
    declared_motion,
    declared_runs,
    declared_tolerances,
    declared_viscous,
)
from .user_fields.packing import RECORD
from .user_fields.runs import prepared_runs


def measure(
    fields: xr.Dataset,
    *,
    box: Sequence[float] | str | None = None,
    alpha: float | None = None,
    d_star: float | None = None,
    section: Any = None,
    reference: str | float | None = None,
    channel_width: float | None = None,
    subtract_baseline: bool | None = None,
    uncertainty: Mapping[str, float] | None = None,
    section_axis: str = "chord",
    reduced_frequency: float | None = None,
    pitch: float | None = None,
    heave: float | None = None,
    pitch_lead: float | None = None,
) -> xr.Dataset:
    """Measure the circulation and loads in velocity fields, and compare them with the predictions.

    A case is one angle of attack at one height. For each case this function finds the circulation
    Γ* = Γ/(cU), the lift, the drag and the moment, each with its uncertainty. It also raises flags,
    which are reasons to distrust a result. The predicted flow never enters a measured value.

    The steps are the same as in `run_campaign`, but they are done in memory and no results are
    written. If the fields come from `open_campaign`, any setting that is not given here is taken
    from the campaign file.

    Parameters
    ----------
    fields : xarray.Dataset
        Either the result of `open_campaign`, which you may have selected from or masked, or your
        own fields in the form that `orient` returns: `u` and `v` divided by the free-stream speed
        U, on `x` and `y` in chords from the reference point. If your own fields have a dimension
        `frame`, the Reynolds stresses and the sampling error are found from the frames. A mean
        field may instead include `stress_uu`, `stress_vv` and `stress_uv`, divided by U². Lazy
        fields are computed one height at a time.
    box : (x0, x1, y0, y1) or "auto", optional
        The edges of the rectangular contour, in chords from the reference point. With "auto", or if
        neither this argument nor the campaign specifies a box, contours are chosen from the data.
    alpha, d_star : float, optional
        The angle of attack in degrees, and the height of the reference point above the ground in
        chords (`inf` for free air). They are needed if the fields lack these coordinates.
    section, section_axis, reference, channel_width : optional
        The wing's shape, its reference point and any second wall, as for `compare`. Without a
        campaign, the default is a flat plate above one wall, with the leading edge as its reference
        point.
    subtract_baseline : bool, optional
        Whether to subtract from Γ* the baseline, which is its value at α = 0 and the same height.
        Without a campaign, the default is True for a steady wing. No baseline is subtracted from
        the loads, or for a moving wing.
    uncertainty : mapping, optional
        Standard uncertainties of the rig, under the keys of a campaign file's [uncertainty] table,
        such as `{"angle": 0.1, "speed": 0.01}`. Angles are in degrees, heights are in chords, and
        the others are fractions of their own values, so 0.01 means 1%. Each replaces the campaign's
        value for that key.
    reduced_frequency, pitch, heave, pitch_lead : float, optional
        The wing's motion, as for `evaluate_grid`. The fields of a moving wing must have a
        coordinate `phase`, in degrees.

    Returns
    -------
    xarray.Dataset
        The same variables as in a campaign's results, on the dimensions `alpha` and `d_star`, but
        without the record of the run's settings and versions. They include the viscous prediction
        and the readings of a force balance, if the campaign has those. A case that fails has NaN
        values, and its `status` gives the reason.

    Raises
    ------
    CaseError
        If the fields do not have the form described above, or if no case can be measured.

    Examples
    --------
    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import measure
    >>> x, y = np.arange(-0.505, 1.6, 0.01), np.arange(0.005, 0.8, 0.01)
    >>> exact = FlatPlate(alpha=3, d_star=0.3).solve().field(x, y)
    >>> field = exact.assign_coords(y=exact.y - 0.3)  # move the origin up to the leading edge
    >>> case = measure(field, alpha=3, d_star=0.3, subtract_baseline=False).squeeze()
    >>> round(case.gamma.item(), 3), round(case.lift_coefficient.item(), 3), case["flags"].item()
    (0.231, 0.438, '')
    """
    fields = on_cases(fields, alpha, d_star)
    section = None if section is None else parse_section(section, axis=section_axis)
    model = declared_model(fields.attrs, section, reference, channel_width, subtract_baseline)
    if fields.attrs.get("interpolated"):
        warnings.warn(
            "these cases were interpolated onto one grid, which smooths their fields and may "
            "change the results slightly; `run_campaign` measures each case on its own grid",
            stacklevel=2,
        )

    cases = cases_of(fields)
    given = Oscillation(reduced_frequency, pitch, heave, pitch_lead)  # type: ignore[arg-type]
    motion = None
    if has_phases(fields):
        if subtract_baseline:
            raise CaseError(
                "no baseline is subtracted from a moving wing; leave out `subtract_baseline`"
            )
        model = replace(model, subtract_baseline=False)
        for index in cases:  # check the motion of every case before any work is done
            motion = declared_motion(fields.sel(index.coordinates), given)
    elif any(value is not None for value in vars(given).values()):
        raise CaseError(
            "a motion was given, but the fields are not resolved in phase; give them a dimension "
            "`phase` in degrees, or leave out reduced_frequency, pitch, heave and pitch_lead"
        )

    runs = declared_runs(fields, cases)
    settings = AnalysisSettings(
        model=model,
        contour=declared_contour(fields.attrs, box),
        tolerances=declared_tolerances(fields.attrs, uncertainty or {}),
        motion=motion,
        viscous=declared_viscous(fields.attrs),
        balance=runs,
        warnings=fields.attrs.get("warnings", "").splitlines() if RECORD in fields.coords else [],
    )
    prepared = prepared_runs(fields, runs, model, given if motion else None)
    results = analyse(prepared, settings, InMemory()).results.value()
    results = results.assign_attrs({k: v for k, v in fields.attrs.items() if k == "title"})
    return results if RECORD in fields.coords else results.drop_vars("speed")


def measure_loads(
    field: xr.Dataset,
    *,
    alpha: float | None = None,
    d_star: float | None = None,
    section: Any = None,
    reference: str | float | None = None,
    channel_width: float | None = None,
    box: tuple[float, float, float, float] | None = None,
    section_axis: str = "chord",
) -> xr.Dataset:
    """Measure lift, drag, moment and surface pressure by a momentum balance round the wing.

        (C_D, C_L) = −∮ [2 u (u·n) + 2 ⟨u′ (u′·n)⟩ + Cp n] ds

    The integral is taken round a rectangle that encloses the wing, and n is its outward normal.
    Here u is the mean velocity and u′ its fluctuation, both divided by the free-stream speed U, and
    s is in chords. The pressure coefficient Cp comes from Bernoulli's equation where the flow is
    irrotational, and from the momentum equation across the wake. The drag is evaluated in the form
    of Betz's wake integral, and is averaged over many stations along the wake.

    The flow must be two-dimensional, and steady in the mean. For a moving wing, use `measure`. The
    argument `section` is used only for the wing's outline. No predicted flow enters a measured
    value.

    Parameters
    ----------
    field : xarray.Dataset
        `u` and `v` divided by U, on `x` and `y` in chords from the reference point, as `orient` and
        `open_campaign` return them. The field may also have the dimensions `alpha` and `d_star`. If
        it has a dimension `frame`, the Reynolds stresses and the sampling error are found from the
        frames. A mean field may instead include `stress_uu`, `stress_vv` and `stress_uv`, divided
        by U². A lazy field is computed one height at a time.
    alpha, d_star : float, optional
        The angle of attack in degrees, and the height of the reference point above the ground in
        chords (`inf` for free air). They are needed if the field lacks these coordinates.
    section, section_axis, reference, channel_width : optional
        The wing's shape, its reference point and any second wall, as for `compare`. By default they
        are those of the field's campaign. Without a campaign, the default is a flat plate above one
        wall, with the leading edge as its reference point.
    box : (x0, x1, y0, y1), optional
        The edges of the rectangle, in chords from the reference point. By default, contours are
        chosen from the data.

    Returns
    -------
    xarray.Dataset
        `lift_coefficient`, `drag_coefficient` and `moment_coefficient` (nose-up, about the quarter
        chord), named as in a campaign's results. Each has three companions: `_uncertainty` is its
        standard uncertainty, `_interval` is the half-width of its 95% interval, and `_model` is its
        value in potential flow. The uncertainties omit those of the angle, height, chord and speed.

        A load that cannot be measured is NaN, and `load_status` gives the reason. `load_flags`
        lists any reasons to distrust the loads, and `load_budget` gives the uncertainty from each
        source. `surface_pressure` is Cp on the upper and lower surfaces.

    Raises
    ------
    CaseError
        If the field does not have the form described above, or if no case can be measured.

    Examples
    --------
    Near the ground the lift is not 2Γ*, which here is 0.461:

    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import measure_loads
    >>> x, y = np.arange(-0.505, 1.6, 0.01), np.arange(0.005, 0.8, 0.01)
    >>> exact = FlatPlate(alpha=3, d_star=0.3).solve().field(x, y)
    >>> field = exact.assign_coords(y=exact.y - 0.3)  # move the origin up to the leading edge
    >>> loads = measure_loads(field, alpha=3, d_star=0.3)
    >>> round(loads.lift_coefficient.item(), 3), round(loads.lift_coefficient_model.item(), 3)
    (0.438, 0.438)
    """
    field = on_cases(field, alpha, d_star, expand=False)
    if has_phases(field):
        raise CaseError(
            "these fields are resolved in phase, but `measure_loads` is for a steady wing; use "
            "`measure` for a moving wing"
        )
    without_viscous = {name: value for name, value in field.attrs.items() if name != "viscous"}
    results = measure(
        field.drop_attrs(deep=False).assign_attrs(without_viscous),
        box=AUTOMATIC if box is None else box,
        section=section,
        section_axis=section_axis,
        reference=reference,
        channel_width=channel_width,
        subtract_baseline=False,
        uncertainty={k: v for k, v in asdict(Tolerances()).items() if k != "vectors"},
    )
    status = results.load_status.where(results.status == "ok", results.status)
    results["load_status"] = status.assign_attrs(results.load_status.attrs)
    kept = [name for name in map(str, results) if name.startswith((*LOADS, "load_", "surface_"))]
    return (
        results[kept]
        .reindex({n: np.atleast_1d(field[n]) for n in CASE})
        .squeeze([name for name in CASE if name not in field.dims])
    )
