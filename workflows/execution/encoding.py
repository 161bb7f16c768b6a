"""Values as bytes, in MessagePack.

Output folders are passed between people, so reading one must run nothing that it holds. Only plain
values, arrays, Datasets and the records that are listed here can be written, or come back.
"""

from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

import msgpack
import numpy as np
import xarray as xr

from groundeffect.model.geometry.oscillation import Oscillation
from groundeffect.pipeline import cases, codes, geometry, notes, quantity
from groundeffect.pipeline.comparison.viscous import Predicted
from groundeffect.pipeline.cycle.measuring import Measured
from groundeffect.pipeline.cycle.record import Cycle
from groundeffect.pipeline.cycle_prediction import CyclePrediction
from groundeffect.pipeline.field import layers, orientation, oriented, survey
from groundeffect.pipeline.flow_field import FlowField
from groundeffect.pipeline.mean.by_phase import PhaseMeans, Timing
from groundeffect.pipeline.measurement import record
from groundeffect.pipeline.outer_flow import fit, locate, search, skeleton, terms

_RECORDS: tuple[type, ...] = (
    *(cases.CaseIndex, cases.RunIndex, codes.Cause, codes.Flag, codes.Remark, notes.Note),
    *(quantity.Error, quantity.Estimate, quantity.Quantity, quantity.Source),
    *(geometry.Box, geometry.Solids, geometry.Walls, orientation.Rig, oriented.Seams),
    *(oriented.Setup, layers.Layers, survey.Cell, survey.Survey, FlowField),
    *(fit.OuterFlow, locate.Shift, search.Fitted, skeleton.Skeleton, terms.Basis),
    *(record.Measurement, record.Part, record.Run, Predicted),
    *(Oscillation, PhaseMeans, Timing, Cycle, Measured, CyclePrediction),
)
_KIND = "__kind__"


def encode(value: object) -> bytes:
    return bytes(msgpack.packb(value, default=_taken_apart, strict_types=True))


def decode(content: bytes | memoryview) -> Any:
    return msgpack.unpackb(content, object_hook=_put_together, strict_map_key=False)


def _taken_apart(value: Any) -> Any:
    kind = type(value).__name__
    if isinstance(value, np.generic):
        return value.item() if kind != "complex128" else _taken_apart(value.item())
    if isinstance(value, np.ndarray):
        items = value.ravel().tolist() if value.dtype == object else value.tobytes()
        parts = [value.dtype.str, value.shape, items]
    elif isinstance(value, xr.Dataset):
        variables = {name: (v.dims, v.values, v.attrs) for name, v in value.variables.items()}
        parts = [variables, list(value.coords), value.attrs]
    elif isinstance(value, complex):
        parts = [value.real, value.imag]
    elif type(value) is not tuple and type(value) not in _RECORDS:
        raise TypeError(f"a {kind} cannot be kept; list it in _RECORDS if it is a plain record")
    elif isinstance(value, Enum):
        parts = [value.name]
    elif is_dataclass(value):
        parts = [{field.name: getattr(value, field.name) for field in fields(value)}]
    else:
        parts = list(value)
    return {_KIND: kind, "parts": parts}


def _put_together(entries: dict[Any, Any]) -> Any:
    if _KIND not in entries:
        return entries
    kind, parts = entries[_KIND], entries["parts"]
    if kind == "ndarray":
        dtype, shape, items = parts
        flat = np.frombuffer(items, dtype) if isinstance(items, bytes) else np.array(items, object)
        return flat.reshape(shape).copy()
    if kind == "Dataset":
        variables, coords, attrs = parts
        return xr.Dataset(variables, attrs=attrs).set_coords(coords)
    if kind == "complex":
        return complex(*parts)
    if kind == "tuple":
        return tuple(parts)
    (made,) = (known for known in _RECORDS if known.__name__ == kind)
    if issubclass(made, Enum):
        return made[parts[0]]
    return made(**parts[0]) if is_dataclass(made) else made(*parts)
