"""All that a run measures, from fields that the user holds in the flow frame."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.model.geometry.oscillation import Oscillation, checked_oscillation
from groundeffect.model.geometry.section_names import parse_section

from .cases import CASE, FREQUENCY, CaseGrid, CaseIndex, RunIndex
from .contours.box_checks import MAX_BRIDGED, as_box
from .cycle.record import Cycle
from .errors import CaseError
from .field.packing import RECORD
from .flow_field import FlowField
from .held_fields import cycles, flow_fields
from .measurement.measuring import measure_height
from .measurement.record import Measurement
from .measurement.rectangles import Contour
from .notes import Note
from .prediction import Model
from .quantity import LOADS
from .results.analysis import analyse
from .results.cycles import analyse_cycles
from .uncertainty.budget import with_budgets
from .uncertainty.tolerances import Tolerances
from .variables import is_moving

AUTOMATIC = "auto"
NO_CASE = "the fields hold no case"
_WITHIN_A_CASE = {"frame", "cycle", "phase", "x", "y"}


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
    """Γ* and the loads of each case, with their budgets, flags and checks of the rig.

    These are a run's own steps, in memory. Whatever is not given here comes from the fields'
    campaign. No model enters a measured value.

    Parameters
    ----------
    fields : xarray.Dataset
        From `open_campaign`, or any selection or masking of that. Or else `u` and `v` over U, on
        `x` and `y` in chords from the reference point, as from `orient`. A dimension `frame` then
        gives the Reynolds stresses and the sampling error; a mean may bring `stress_uu`,
        `stress_vv` and `stress_uv` over U². Lazy fields are computed a height at a time.
    box : (x0, x1, y0, y1) or "auto", optional
        The contour. With "auto", or if the campaign has none, contours are chosen from the data.
    alpha, d_star : float, optional
        The angle in degrees, and the height in chords (`inf` for free air), if the fields have no
        such coordinates.
    section, section_axis, reference, channel_width : optional
        As for `compare`. Without a campaign, the wing is a flat plate whose leading edge is the
        reference point, over one wall.
    subtract_baseline : bool, optional
        Whether to subtract α = 0 at the same height. Without a campaign, it is subtracted.
    uncertainty : mapping, optional
        Standard uncertainties under the keys of a campaign's [uncertainty]: angles in degrees,
        heights in chords, and the rest as fractions. Each replaces the campaign's own.
    reduced_frequency, pitch, heave, pitch_lead : float, optional
        The motion, as for `evaluate_grid`, of fields that have a coordinate `phase` in degrees.

    Returns
    -------
    xarray.Dataset
        With a run's names, on (alpha, d_star), and potential flow beside the data. A case that
        fails is NaN, and `status` says why. Only a run adds a balance and the viscous prediction.

    Raises
    ------
    CaseError
        If no case can be measured.

    Examples
    --------
    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import measure
    >>> x, y = np.arange(-0.505, 1.6, 0.01), np.arange(0.005, 0.8, 0.01)
    >>> exact = FlatPlate(alpha=3, d_star=0.3).solve().field(x, y)
    >>> field = exact.assign_coords(y=exact.y - 0.3)
    >>> case = measure(field, alpha=3, d_star=0.3, subtract_baseline=False).squeeze()
    >>> round(case.gamma.item(), 3), round(case.lift_coefficient.item(), 3), case["flags"].item()
    (0.231, 0.438, '')
    """
    fields = _on_cases(fields, alpha, d_star)
    section = None if section is None else parse_section(section, axis=section_axis)
    model = _model(fields.attrs, section, reference, channel_width, subtract_baseline)
    contour, stated = _contour(fields.attrs, box), _tolerances(fields.attrs, uncertainty or {})
    if fields.attrs.get("interpolated"):
        warnings.warn(
            "these cases were interpolated onto one grid, which smooths them a little; a run "
            "measures each on its own",
            stacklevel=2,
        )

    dims = [dim for dim in map(str, fields.u.dims) if dim not in _WITHIN_A_CASE]
    grid = CaseGrid({dim: fields[dim].values.tolist() for dim in dims})
    cases = [grid.case(position) for position in np.ndindex(grid.shape)]
    given = Oscillation(reduced_frequency, pitch, heave, pitch_lead)  # type: ignore[arg-type]
    if _has_phases(fields):
        if subtract_baseline:
            raise CaseError("no baseline is subtracted from a moving wing")
        model = replace(model, subtract_baseline=False)
        results = _moving(fields, cases, model, given, contour, stated)
    elif any(value is not None for value in vars(given).values()):
        raise CaseError("a moving wing's fields need a coordinate `phase`, in degrees")
    else:
        results = _steady(fields, cases, model, contour, stated)
    results = results.assign_attrs({k: v for k, v in fields.attrs.items() if k == "title"})
    return results if RECORD in fields.coords else results.drop_vars("speed")


def _steady(
    fields: xr.Dataset, cases: list[CaseIndex], model: Model, contour: Contour, stated: Tolerances
) -> xr.Dataset:
    runs: dict[RunIndex, Measurement] = {}
    for baseline in dict.fromkeys(index.baseline for index in cases):
        height = fields.sel(baseline.place | {"alpha": fields.alpha.values}).compute()
        found: dict[RunIndex, FlowField | Note] = {}
        for index in (index for index in cases if index.baseline == baseline):
            found |= flow_fields(height.sel(alpha=index.alpha), index, model)
        runs |= measure_height(found, contour, subtract_baseline=model.subtract_baseline)
    if all(run.failed for run in runs.values()):
        raise CaseError(next(iter(runs.values())).notes[0] if runs else NO_CASE)
    return analyse(with_budgets(runs, model, stated), model)


def _moving(
    fields: xr.Dataset,
    cases: list[CaseIndex],
    model: Model,
    given: Oscillation,
    contour: Contour,
    stated: Tolerances,
) -> xr.Dataset:
    """Where `given` has None, the fields' own value holds."""
    runs: dict[RunIndex, Cycle | Note] = {}
    for index in cases:
        case = fields.sel(index.place).compute()
        motion = own = _motion(case, given)
        if RECORD in case.coords and given.reduced_frequency is None:
            own = replace(motion, reduced_frequency=np.nan)
        runs |= cycles(case, index, model, own, contour)
    if all(isinstance(run, Note) for run in runs.values()):
        raise CaseError(next(iter(runs.values()), NO_CASE))
    return analyse_cycles(runs, model, motion, stated, balance={})


def _motion(case: xr.Dataset, given: Oscillation) -> Oscillation:
    values = {name: case.attrs.get(name, 0.0) for name in vars(given)}
    values[FREQUENCY] = float(case.coords.get(FREQUENCY, np.nan))
    values |= {name: value for name, value in vars(given).items() if value is not None}
    is_to_come = RECORD in case.coords and np.isnan(values[FREQUENCY])  # with a measured speed
    if not (values["pitch"] or values["heave"]) or (np.isnan(values[FREQUENCY]) and not is_to_come):
        raise CaseError("these fields have phases; give reduced_frequency, and pitch or heave")
    return Oscillation(**values) if is_to_come else checked_oscillation(*values.values())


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
    """Lift, drag, moment and surface pressure, by the balance of momentum round the wing.

        (C_D, C_L) = −∮ [2 u (u·n) + 2 ⟨u′ (u′·n)⟩ + Cp n] ds

    Cp comes from Bernoulli's equation outside the layers, and from the momentum equation across
    the wake. The drag is averaged over many stations of the wake. The flow must be planar, and
    steady in the mean. The section gives only the wing's outline: no model enters a measured value.

    Parameters
    ----------
    field : xarray.Dataset
        `u` and `v` over U, on `x` and `y` in chords from the reference point, as from `orient` or
        `open_campaign`. It may be on `alpha` and `d_star` too. A dimension `frame` gives the
        Reynolds stresses and the sampling error; a mean may bring `stress_uu`, `stress_vv` and
        `stress_uv` over U². A lazy field is computed, a height at a time.
    alpha, d_star : float, optional
        The angle in degrees, and the height in chords (`inf` for free air), if the field has no
        such coordinates.
    section, section_axis, reference, channel_width : optional
        As for `compare`. By default they are those of the field's campaign, or else a flat plate
        whose leading edge is the reference point, over one wall.
    box : (x0, x1, y0, y1), optional
        The contour. By default contours are chosen from the data.

    Returns
    -------
    xarray.Dataset
        With a run's names: `lift_coefficient`, `drag_coefficient` and `moment_coefficient` (nose-up
        about the quarter chord), each with `_uncertainty`, `_interval` and `_model`; `load_status`,
        `load_flags` and `load_budget`; and `surface_pressure`. A load that the field cannot give is
        NaN, and `load_status` says why. The budget lacks the rig's tolerances.

    Examples
    --------
    Near the ground the lift is not 2Γ*, which here is 0.461:

    >>> import numpy as np
    >>> from groundeffect.model import FlatPlate
    >>> from groundeffect.pipeline import measure_loads
    >>> x, y = np.arange(-0.505, 1.6, 0.01), np.arange(0.005, 0.8, 0.01)
    >>> exact = FlatPlate(alpha=3, d_star=0.3).solve().field(x, y)
    >>> field = exact.assign_coords(y=exact.y - 0.3)
    >>> loads = measure_loads(field, alpha=3, d_star=0.3)
    >>> round(loads.lift_coefficient.item(), 3), round(loads.lift_coefficient_model.item(), 3)
    (0.438, 0.438)
    """
    field = _on_cases(field, alpha, d_star, expand=False)
    if _has_phases(field):
        raise CaseError("these fields are of a moving wing, whose loads come from `measure`")
    results = measure(
        field,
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


def _has_phases(fields: xr.Dataset) -> bool:
    """A lone phase is only a label: its field is taken as steady, and flagged if it is not."""
    return "phase" in fields.coords and fields.phase.ndim > 0


def _on_cases(
    fields: xr.Dataset, alpha: float | None, d_star: float | None, *, expand: bool = True
) -> xr.Dataset:
    """Check that these are fields in the flow frame, and give them a case's coordinates."""
    if not isinstance(fields, xr.Dataset):
        raise CaseError("give the fields as a Dataset, such as that from open_campaign or orient")
    for name in ("x", "y", "u", "v"):
        if name not in fields.variables or fields[name].attrs.get("units", "1") != "1":
            raise CaseError(
                f"the field needs {name} in the flow frame, in chords and over U; pass it through "
                "orient first"
            )
    given = {"alpha": alpha, "d_star": d_star}
    fields = fields.assign_coords({name: at for name, at in given.items() if at is not None})
    if missing := [name for name in CASE if name not in fields.coords]:
        raise CaseError(f"give {' and '.join(missing)}, which say where the wing and the wall are")
    known = {*CASE, "frame", "x", "y"}
    if _has_phases(fields):
        known |= {FREQUENCY, "cycle", "phase"}
    elif is_moving(fields):
        raise CaseError("one phase of a moving wing is no steady flow; measure the whole cycle")
    if extra := set(map(str, fields.u.dims)) - known:
        raise CaseError(f"select one value of {', '.join(sorted(extra))} first")
    if "repeat" in fields.coords and "repeat" not in fields.dims:
        raise CaseError("to measure one repeat, keep its dimension, as in .sel(repeat=[label])")
    scalars = [name for name in CASE if name not in fields.dims and expand]
    return fields.expand_dims(scalars).sortby(["x", "y"])


def _model(
    attrs: Mapping[Any, Any],
    section: Any,
    reference: str | float | None,
    width: float | None,
    subtract: bool | None,
) -> Model:
    declared = Model.from_attrs(attrs) if "subtract_baseline" in attrs else Model()
    given: dict[str, Any] = {
        "section": section,
        "reference": reference,
        "channel_width": width,
        "subtract_baseline": subtract,
    }
    return replace(declared, **{name: value for name, value in given.items() if value is not None})


def _contour(attrs: Mapping[Any, Any], box: Sequence[float] | str | None) -> Contour:
    edges: Any = attrs.get("box") if box is None else box
    automatic = edges is None or (isinstance(edges, str) and edges == AUTOMATIC)
    return Contour(None if automatic else as_box(edges), attrs.get("max_bridged", MAX_BRIDGED))


def _tolerances(attrs: Mapping[Any, Any], given: Mapping[str, float]) -> Tolerances:
    names = asdict(Tolerances())
    for name, size in given.items():
        if name not in names or not isinstance(size, int | float) or size < 0:
            raise CaseError(
                f"uncertainty cannot hold {name} = {size!r}; give a number for any of "
                f"{', '.join(names)}, in degrees, in chords or as a fraction"
            )
    return Tolerances(**json.loads(attrs.get("tolerances", "{}")) | dict(given))
