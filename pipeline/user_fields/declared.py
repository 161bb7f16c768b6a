"""The storage of a campaign's settings in the attributes and coordinates of its fields.

`open_campaign` writes the settings and `measure` reads them back, so that `measure` can do all that
a run of the campaign would do.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.cases.load_columns import Reading, Readings
from groundeffect.model.geometry.oscillation import Oscillation, checked_oscillation
from groundeffect.pipeline.bound_circulation.box_checks import MAX_BRIDGED, as_box
from groundeffect.pipeline.bound_circulation.shared_contours import Contour
from groundeffect.pipeline.core.cases import FREQUENCY, CaseGrid, CaseIndex, RunIndex
from groundeffect.pipeline.core.errors import CaseError
from groundeffect.pipeline.core.variables import motion_attrs
from groundeffect.pipeline.prediction.potential_flow import Model
from groundeffect.pipeline.prediction.viscous import BoundaryLayerSettings, ViscousRequest
from groundeffect.pipeline.settings import AnalysisSettings
from groundeffect.pipeline.uncertainty.tolerances import Tolerances

from .packing import RECORD

# The name of a coordinate that is known before any frame is read. For each run of the campaign it
# contains the force balance's readings in JSON. It is null where there is no run.
DECLARED_RUNS = "declared_runs"
AUTOMATIC = "auto"  # the value of `box` that asks for automatic contours


def settings_attrs(settings: AnalysisSettings) -> dict[str, Any]:
    """Return the settings as attributes that NetCDF can store."""
    attrs = settings.model.attrs() | {
        "max_bridged": settings.contour.max_bridged,
        "tolerances": json.dumps(asdict(settings.tolerances)),
        "warnings": "\n".join(settings.warnings),
    }
    if settings.contour.box:
        attrs["box"] = np.array(settings.contour.box)
    if settings.motion:
        attrs |= motion_attrs(settings.motion)
    if settings.viscous:
        attrs["viscous"] = json.dumps(asdict(settings.viscous))
    return attrs


def runs_coordinate(
    runs: Mapping[RunIndex, Readings], grid: CaseGrid, labels: Sequence[str]
) -> dict[str, xr.Variable]:
    """Return the coordinate `DECLARED_RUNS`, from every run's balance readings, if it has any."""
    texts = np.full((*grid.shape, len(labels)), json.dumps(None), object)
    for run, readings in runs.items():
        texts[*grid.position(run.case), labels.index(run.repeat)] = json.dumps(readings)
    attrs = {"long_name": "force-balance readings of each run in JSON, or null if there is no run"}
    return {DECLARED_RUNS: xr.Variable((*grid.dims, "repeat"), texts, attrs)}


def declared_runs(fields: xr.Dataset, cases: Sequence[CaseIndex]) -> dict[RunIndex, Readings]:
    """Return the runs that these cases have, each with its balance readings."""
    if RECORD not in fields.coords:  # the user's own fields are one run of each case
        return {RunIndex(index): {} for index in cases}
    runs: dict[RunIndex, Readings] = {}
    for index, label in product(cases, map(str, fields.repeat.values)):
        run = fields.sel(index.coordinates).sel(repeat=label)
        if DECLARED_RUNS in run.coords:
            readings = json.loads(run[DECLARED_RUNS].item())
        else:  # earlier releases saved only the records
            readings = {} if any(map(json.loads, run[RECORD].values.flat)) else None
        if readings is not None:
            runs[RunIndex(index, label)] = {load: Reading(*each) for load, each in readings.items()}
    return runs


def declared_viscous(attrs: Mapping[Any, Any]) -> ViscousRequest | None:
    """Return the stored settings of the viscous model, or None if there are none."""
    if "viscous" not in attrs:
        return None
    stored = json.loads(attrs["viscous"])
    boundary_layers = stored["boundary_layers"]
    if isinstance(boundary_layers["trip"], list):
        boundary_layers["trip"] = tuple(boundary_layers["trip"])
    return ViscousRequest(
        stored["reynolds"], stored["at_speed"], BoundaryLayerSettings(**boundary_layers)
    )


def declared_motion(case: xr.Dataset, given: Oscillation) -> Oscillation:
    """Return one case's motion. Wherever `given` has None, the fields' own value is used."""
    values = {name: case.attrs.get(name, 0.0) for name in vars(given)}
    values[FREQUENCY] = float(case.coords.get(FREQUENCY, np.nan))
    values |= {name: value for name, value in vars(given).items() if value is not None}
    # If the speed is to be measured, the reduced frequency is not known yet.
    is_pending = RECORD in case.coords and np.isnan(values[FREQUENCY])
    if not (values["pitch"] or values["heave"]) or (np.isnan(values[FREQUENCY]) and not is_pending):
        raise CaseError(
            "these fields have a dimension `phase`, but the wing's motion is not known; give "
            "reduced_frequency, and pitch or heave"
        )
    return Oscillation(**values) if is_pending else checked_oscillation(*values.values())


def declared_model(
    attrs: Mapping[Any, Any],
    section: Any,
    reference: str | float | None,
    width: float | None,
    subtract: bool | None,
) -> Model:
    """Return the stored or default model, overridden by each argument that is not None."""
    declared = Model.from_attrs(attrs) if "subtract_baseline" in attrs else Model()
    given: dict[str, Any] = {
        "section": section,
        "reference": reference,
        "channel_width": width,
        "subtract_baseline": subtract,
    }
    return replace(declared, **{name: value for name, value in given.items() if value is not None})


def declared_contour(attrs: Mapping[Any, Any], box: Sequence[float] | str | None) -> Contour:
    """Return the stored settings of the contour, overridden by `box` if that is given."""
    edges: Any = attrs.get("box") if box is None else box
    automatic = edges is None or (isinstance(edges, str) and edges == AUTOMATIC)
    return Contour(None if automatic else as_box(edges), attrs.get("max_bridged", MAX_BRIDGED))


def declared_tolerances(attrs: Mapping[Any, Any], given: Mapping[str, float]) -> Tolerances:
    """Return the stored tolerances, overridden by those that are `given`."""
    names = asdict(Tolerances())
    for name, size in given.items():
        if name not in names or not isinstance(size, int | float) or size < 0:
            raise CaseError(
                f"{name} = {size!r} is not valid in `uncertainty`; the keys are "
                f"{', '.join(names)}, and each value is a number that is not negative: degrees for "
                "an angle, chords for a height, and otherwise a fraction"
            )
    return Tolerances(**json.loads(attrs.get("tolerances", "{}")) | dict(given))
