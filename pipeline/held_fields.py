"""A case's fields as the user holds them, as runs that can be measured."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data.cases.frames import Piece
from groundeffect.data.fields.options import ReadOptions
from groundeffect.model.geometry.oscillation import Oscillation

from .cases import CaseIndex, RunIndex
from .cycle.measuring import measure_run
from .cycle.orienting import CycleView, merge_phases
from .cycle.record import Cycle
from .field.orientation import Rig
from .field.oriented import Oriented, Setup
from .field.packing import RECORD, records_of, unpack
from .flow_field import FlowField, flow_field_or_cause
from .mean.average import average
from .mean.by_phase import average_by_phase
from .mean.stresses import STRESSES
from .measurement.rectangles import Contour
from .notes import Note
from .prediction import Model
from .views.merge import View, merge_views

AS_GIVEN = Rig(chord=1.0, speed=1.0)  # the field is already in chords and over U
IN_CHORDS = ReadOptions(length_unit="m", velocity_unit="m/s")


def flow_fields(
    case: xr.Dataset, index: CaseIndex, model: Model
) -> dict[RunIndex, FlowField | Note]:
    if RECORD not in case.coords:
        setup = _setup(RunIndex(index), model, *_place(case, index, model))
        field = flow_field_or_cause(lambda: merge_views([View("", _mean(case), setup)]))
        return {RunIndex(index): field}
    found: dict[RunIndex, FlowField | Note] = {}
    for label, record in records_of(case).items():
        run = RunIndex(index, label)
        if isinstance(record, Note):
            found[run] = record
        else:
            setup = _setup(run, model, *record["place"])
            found[run] = flow_field_or_cause(partial(unpack, case, label, record, setup))
    return found


def cycles(
    case: xr.Dataset, index: CaseIndex, model: Model, motion: Oscillation, contour: Contour
) -> dict[RunIndex, Cycle | Note]:
    """A motion whose frequency is NaN takes each run's own."""
    if RECORD not in case.coords:
        setup = _setup(RunIndex(index), model, *_place(case, index, model))
        orient = partial(_own_phases, case, replace(setup, motion=motion))
        return {RunIndex(index): measure_run(orient, contour).cycle}
    by_run: dict[RunIndex, list[tuple[xr.Dataset, Any]]] = {}
    for at in np.argsort(case.phase.values):
        now = case.isel(phase=at)
        for label, record in records_of(now).items():
            by_run.setdefault(RunIndex(index, label), []).append((now, record))
    found: dict[RunIndex, Cycle | Note] = {}
    for run, phases in by_run.items():
        if isinstance(first := phases[0][1], Note):
            found[run] = first
            continue
        own = motion
        if np.isnan(motion.reduced_frequency):
            own = replace(motion, reduced_frequency=first["reduced_frequency"])
        setup = replace(_setup(run, model, *first["place"]), motion=own)
        found[run] = measure_run(partial(_unpacked, phases, run.repeat, setup), contour).cycle
    return found


def _setup(run: RunIndex, model: Model, alpha: float, d_star: float) -> Setup:
    return Setup(run.label, AS_GIVEN, alpha, d_star, model.solids(alpha, d_star))


def _place(case: xr.Dataset, index: CaseIndex, model: Model) -> tuple[float, float]:
    alpha = float(case.get("alpha_actual", index.alpha))
    return alpha, float(case.get("d_star_actual", model.reference_height(alpha, index.d_star)))


def _piece(case: xr.Dataset) -> Piece:
    vectors = case.reset_coords(drop=True).transpose(..., "y", "x")[["u", "v"]]
    return Piece("the field", vectors.drop_attrs())


def _mean(case: xr.Dataset) -> xr.Dataset:
    mean = average([_piece(case)], IN_CHORDS)
    if "frame" in case.dims:
        return mean
    return mean.assign({n: case.variables[n].transpose("y", "x") for n in STRESSES if n in case})


def _own_phases(case: xr.Dataset, setup: Setup) -> list[Oriented]:
    return merge_phases([CycleView("", average_by_phase([_piece(case)], IN_CHORDS), setup)])


def _unpacked(phases: list[tuple[xr.Dataset, Any]], label: str, setup: Setup) -> list[Oriented]:
    unpacked = []
    for now, record in phases:
        own = unpack(now, label, record, setup.at_phase(record["facts"]["phase"]))
        unpacked.append(replace(own, setup=replace(own.setup, solids=setup.solids)))
    return unpacked
