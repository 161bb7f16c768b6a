"""The conversion of prepared runs to the variables of one Dataset, and back again.

`open_campaign` stores (packs) the runs of each case on the campaign's common grid. The user may
then select from the Dataset, mask it or save it. `measure` rebuilds (unpacks) the runs that remain.
Saved Datasets must still open, so the names of the variables and of the keys in their JSON do not
change.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.averaging.phase_bins import CYCLE_BLOCKS
from groundeffect.pipeline.averaging.time_average import MAX_BLOCKS
from groundeffect.pipeline.core.errors import failure_as_note
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.grids.common_grid import mean_of_runs, resample, snapped
from groundeffect.pipeline.grids.interpolation import covers
from groundeffect.pipeline.outer_flow.flow_field import fit_flow_field
from groundeffect.pipeline.preparation.orientation import scaled
from groundeffect.pipeline.preparation.prepared_run import PreparedRun, ViewDifferences
from groundeffect.pipeline.preparation.setup import Setup
from groundeffect.pipeline.preparation.solids import blank_solids

# The variables that are also given as the mean of a case's runs.
CASE_VARIABLES = ("u", "v", "count", *STRESSES)
BLOCKS = ("block_u", "block_v")  # each block's contribution to the sampling error
# The variables that are stored for each run.
RUN_VARIABLES = (*CASE_VARIABLES, "valid_share", "filled_share", "rejected", *BLOCKS)
RECORD = "recording"  # a coordinate: each run's settings and notes, in JSON
SPEED_FACTOR = "speed_factor"  # an attribute of a field that `over_free_stream` has scaled


@failure_as_note
def over_free_stream(run: PreparedRun | Note) -> PreparedRun | Note:
    """Divide the vectors by the fitted free-stream speed, if the speed is to come from the data.

    The user then sees u/U. `unpack` undoes the scaling, so that `measure` starts from exactly the
    same fields as a run of the campaign.
    """
    if isinstance(run, Note) or not run.speed_is_open:
        return run
    fitted = fit_flow_field(run)
    factor = {SPEED_FACTOR: fitted.speed_factor}
    fields = [phase.classified.field.assign_attrs(factor) for phase in fitted.phases]
    return replace(run, fields=fields, setup=fitted.setup)


@dataclass(frozen=True)
class Packing:
    """The axes on which all the cases of a campaign are packed."""

    labels: list[str]  # of the repeats; [""] if there are none
    x: Floats
    y: Floats
    phases: list[float]  # degrees; empty for a steady wing, whose Dataset has no such dimension

    @property
    def sizes(self) -> dict[str, int]:
        return {
            "repeat": len(self.labels),
            "phase": len(self.phases),
            "block": CYCLE_BLOCKS if self.phases else MAX_BLOCKS,
            "y": self.y.size,
            "x": self.x.size,
        }

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """Each variable's dimensions within a case. The field of each repeat is stored too."""
        dims: dict[str, tuple[str, ...]] = dict.fromkeys(RUN_VARIABLES, ("y", "x"))
        dims |= dict.fromkeys(BLOCKS, ("block", "y", "x"))
        if self.labels != [""]:
            by_repeat = {f"{name}_by_repeat": ("repeat", *dims[name]) for name in RUN_VARIABLES}
            dims = {name: dims[name] for name in CASE_VARIABLES} | by_repeat
        dims[RECORD] = ("repeat",)
        return {name: ("phase", *own) if self.phases else own for name, own in dims.items()}

    def pack(self, runs: Mapping[str, PreparedRun | Note]) -> dict[str, np.ndarray]:
        """Return the arrays of one case, from its runs by their labels."""
        if not self.phases:
            return self._pack_phase(runs, None)
        by_phase = [self._pack_phase(runs, phase) for phase in self.phases]
        return {name: np.stack([each[name] for each in by_phase]) for name in by_phase[0]}

    def _pack_phase(
        self, runs: Mapping[str, PreparedRun | Note], phase: float | None
    ) -> dict[str, np.ndarray]:
        """Return the arrays of one case at one phase.

        For a run that failed, only the cause is stored. Nothing is stored for a run that lacks this
        phase.
        """
        fields: dict[str, xr.Dataset] = {}
        records: dict[str, object] = {}
        for label, run in runs.items():
            if isinstance(run, Note):
                records[label] = run
                continue
            for field in run.fields:
                if field.attrs.get("phase") == phase:
                    fields[label], records[label] = field, _record(run, field)

        if self.labels == [""]:
            arrays = {name: self._on_grid(fields.get(""), name) for name in RUN_VARIABLES}
        else:
            mean = (
                mean_of_runs([f[list(CASE_VARIABLES)] for f in fields.values()]) if fields else None
            )
            arrays = {name: self._on_grid(mean, name) for name in CASE_VARIABLES}
            for name in RUN_VARIABLES:
                by_repeat = [self._on_grid(fields.get(label), name) for label in self.labels]
                arrays[f"{name}_by_repeat"] = np.stack(by_repeat)
        if fields:
            arrays["count"] = np.where(np.isnan(arrays["u"]), 0, np.rint(arrays["count"]))
        texts = [
            json.dumps(records.get(label), default=Note.to_json, ensure_ascii=False)
            for label in self.labels
        ]
        return arrays | {RECORD: np.array(texts, object)}

    def _on_grid(self, field: xr.Dataset | None, name: str) -> np.ndarray:
        planes = self.sizes["block"] if name in BLOCKS else 1
        packed = np.full((planes, self.y.size, self.x.size), np.nan)
        if field is not None:
            values = field[name].values.reshape(-1, field.y.size, field.x.size)
            x, y = snapped(field.x.values, self.x), snapped(field.y.values, self.y)
            packed[: len(values)] = resample(values, x, y, self.x, self.y)
        return packed.astype(np.float32) if name in BLOCKS else packed[0]


def _record(run: PreparedRun, field: xr.Dataset) -> dict[str, Any]:
    """Return everything but the arrays that is needed to rebuild a run's field."""
    setup = run.setup
    return {
        "place": [setup.alpha, setup.d_star],
        "rig": {"speed": setup.rig.speed, "origin_on": setup.rig.origin_on},
        "measure_speed": setup.measure_speed,
        "reduced_frequency": setup.motion and setup.motion.reduced_frequency,
        "extent": {axis: field[axis].values.tolist() for axis in "xy"},  # the run's own axes
        "facts": field.attrs,
        "seams": run.view_differences,
        "notes": run.notes,
    }


def record_of(packed: xr.Dataset, label: str) -> dict[str, Any] | Note | None:
    """Return a run's record at one phase, the cause of its failure, or None if it has neither."""
    text = packed[RECORD].sel(repeat=label).item()
    return json.loads(text, object_hook=Note.from_json)  # type: ignore[no-any-return]


def unpack(phases: Sequence[xr.Dataset], label: str, setup: Setup) -> PreparedRun:
    """Rebuild one run from the packed phases that it has. Its record completes the `setup`."""
    records = [cast(dict[str, Any], record_of(packed, label)) for packed in phases]
    first = records[0]
    rig = replace(setup.rig, **first["rig"])
    setup = replace(setup, rig=rig, measure_speed=first["measure_speed"])
    factor = first["facts"].get(SPEED_FACTOR, 1.0)
    if setup.measure_speed:
        setup = setup.at_speed(rig.speed * factor)
    fields = []
    for packed, record in zip(phases, records, strict=True):
        vectors = _unpack_field(packed, label, record)
        fields.append(blank_solids(scaled(vectors, 1 / factor), setup.solids_at(vectors)))
    return PreparedRun(
        fields, setup, first["notes"], first["seams"] and ViewDifferences(*first["seams"])
    )


def _unpack_field(packed: xr.Dataset, label: str, record: dict[str, Any]) -> xr.Dataset:
    if "u_by_repeat" in packed:
        run = packed.sel(repeat=label, drop=True)
        vectors = xr.Dataset({name: run[f"{name}_by_repeat"] for name in RUN_VARIABLES})
        for name in "uv":  # any change that the user made to the mean is applied to each run
            each = packed[f"{name}_by_repeat"]
            change = packed[name] - each.sum("repeat") / each.count("repeat").clip(min=1)
            vectors[name] = vectors[name] + change
    else:
        vectors = packed[list(RUN_VARIABLES)]
    vectors = vectors.isel(block=slice(len(record["facts"]["block_frames"])))
    for axis, points in record["extent"].items():
        own_axis = np.array(points)
        vectors = vectors.isel({axis: covers(own_axis, vectors[axis].values)})
        on_own_axis = snapped(vectors[axis].values, own_axis)
        vectors = vectors.assign_coords({axis: vectors[axis].copy(data=on_own_axis)})
    shares = {name: vectors[name].fillna(0) for name in ("valid_share", "filled_share")}
    vectors = vectors.assign(shares).reset_coords(drop=True).transpose(..., "y", "x")
    return vectors.drop_attrs(deep=False).assign_attrs(record["facts"])
