"""A case's oriented runs as variables on a campaign's common grid, and those as runs again.

`open_campaign` packs them, and `measure` unpacks whatever the user has since selected or masked.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.mean.stresses import STRESSES
from groundeffect.pipeline.notes import Note

from .common_grid import mean_of_runs, resample
from .oriented import Oriented, Seams, Setup
from .sampling import covers
from .solids import blank_solids

OF_CASE = ("u", "v", "count", *STRESSES)  # the mean of its runs
BLOCKS = ("block_u", "block_v")
OF_RUN = (*OF_CASE, "valid_share", "filled_share", "rejected", *BLOCKS)
RECORD = "recording"  # a coordinate: each run's settings and notes, in JSON


def layout(labels: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each variable's dimensions within a case. Repeats keep their own fields beside their mean."""
    dims = {name: ("block", "y", "x") if name in BLOCKS else ("y", "x") for name in OF_RUN}
    if list(labels) == [""]:
        return dims | {RECORD: ("repeat",)}
    by_repeat = {f"{name}_by_repeat": ("repeat", *dims[name]) for name in OF_RUN}
    return {name: dims[name] for name in OF_CASE} | by_repeat | {RECORD: ("repeat",)}


def pack(
    runs: Mapping[str, Oriented | Note], labels: Sequence[str], x: Floats, y: Floats, blocks: int
) -> dict[str, np.ndarray]:
    """The arrays of `layout`. A run that failed keeps only its cause."""
    fields = {label: run.vectors for label, run in runs.items() if isinstance(run, Oriented)}

    def on_grid(field: xr.Dataset | None, name: str) -> np.ndarray:
        blank = np.full((blocks if name in BLOCKS else 1, y.size, x.size), np.nan)
        if field is not None:
            own = field[name].values.reshape(-1, field.y.size, field.x.size)
            blank[: len(own)] = resample(own, field.x.values, field.y.values, x, y)
        return blank.astype(np.float32) if name in BLOCKS else blank[0]

    if list(labels) == [""]:
        arrays = {name: on_grid(fields.get(""), name) for name in OF_RUN}
    else:
        mean = mean_of_runs([field[list(OF_CASE)] for field in fields.values()]) if fields else None
        arrays = {name: on_grid(mean, name) for name in OF_CASE}
        for name in OF_RUN:
            arrays[f"{name}_by_repeat"] = np.stack([on_grid(fields.get(r), name) for r in labels])
    if fields:
        arrays["count"] = np.where(np.isnan(arrays["u"]), 0, np.rint(arrays["count"]))
    records = [_record(runs[label]) if label in runs else None for label in labels]
    texts = [json.dumps(record, default=Note.to_json, ensure_ascii=False) for record in records]
    return arrays | {RECORD: np.array(texts, object)}


def _record(run: Oriented | Note) -> Any:
    if isinstance(run, Note):
        return run
    setup, vectors = run.setup, run.vectors
    return {
        "place": [setup.alpha, setup.d_star],
        "rig": {"speed": setup.rig.speed, "origin_on": setup.rig.origin_on},
        "measure_speed": setup.measure_speed,
        "reduced_frequency": setup.motion and setup.motion.reduced_frequency,
        "extent": {axis: vectors[axis].values[[0, 1, -2, -1]].tolist() for axis in "xy"},
        "facts": vectors.attrs,
        "seams": run.seams,
        "notes": run.notes,
    }


def records_of(case: xr.Dataset) -> dict[str, Any]:
    """By the label of each run that the case has: its record, or the cause of its failure."""
    texts = zip(case.repeat.values, case[RECORD].values, strict=True)
    records = {str(label): json.loads(text, object_hook=Note.from_json) for label, text in texts}
    return {label: record for label, record in records.items() if record}


def unpack(case: xr.Dataset, label: str, record: dict[str, Any], setup: Setup) -> Oriented:
    """One run of a case that is in memory. `setup` places it, and the record completes that."""
    if "u_by_repeat" in case:
        run = case.sel(repeat=label, drop=True)
        vectors = xr.Dataset({name: run[f"{name}_by_repeat"] for name in OF_RUN})
        for name in "uv":  # what the user has done to the mean is done to each run
            each = case[f"{name}_by_repeat"]
            vectors[name] += case[name] - each.sum("repeat") / each.count("repeat").clip(min=1)
    else:
        vectors = case[list(OF_RUN)]
    own_part = {
        axis: covers(np.array(ends), case[axis].values) for axis, ends in record["extent"].items()
    }
    vectors = vectors.isel(own_part).isel(block=slice(len(record["facts"]["block_frames"])))
    vectors = vectors.assign(
        {name: vectors[name].fillna(0) for name in ("valid_share", "filled_share")}
    )
    vectors = blank_solids(vectors.reset_coords(drop=True).transpose(..., "y", "x"), setup.solids)
    vectors.attrs = record["facts"]
    setup = replace(
        setup, rig=replace(setup.rig, **record["rig"]), measure_speed=record["measure_speed"]
    )
    return Oriented(vectors, setup, record["notes"], record["seams"] and Seams(*record["seams"]))
