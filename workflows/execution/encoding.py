"""Serialise the values in the cache with MessagePack.

Output folders are passed between people, so reading a cache must never execute code from it. Only
plain values, arrays, Datasets and the pipeline's records can be written or read. A record is a
dataclass, a named tuple or a member of an enumeration.
"""

import sys
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

import msgpack
import numpy as np
import xarray as xr

# The records of these packages are plain data. A cache file can name no other class.
_RECORD_PACKAGES = ("groundeffect.pipeline.", "groundeffect.model.geometry.oscillation")
_KIND = "__kind__"


def encode(value: object) -> bytes:
    return bytes(msgpack.packb(value, default=_serialise, strict_types=True))


def decode(content: bytes | memoryview) -> Any:
    return msgpack.unpackb(content, object_hook=_deserialise, strict_map_key=False)


def _serialise(value: Any) -> Any:
    kind = type(value).__name__
    if isinstance(value, np.generic):
        return value.item() if kind != "complex128" else _serialise(value.item())
    if isinstance(value, np.ndarray):
        items = value.ravel().tolist() if value.dtype == object else value.tobytes()
        parts = [value.dtype.str, value.shape, items]
    elif isinstance(value, xr.Dataset):
        variables = {name: (v.dims, v.values, v.attrs) for name, v in value.variables.items()}
        parts = [variables, list(value.coords), value.attrs]
    elif isinstance(value, complex):
        parts = [value.real, value.imag]
    elif type(value) is tuple:
        parts = list(value)
    else:
        return _serialise_record(value)
    return {_KIND: kind, "parts": parts}


def _serialise_record(value: Any) -> Any:
    kind = f"{type(value).__module__}.{type(value).__name__}"
    _record_type(kind)
    parts: list[Any]
    if isinstance(value, Enum):
        parts = [value.name]
    elif is_dataclass(value):
        parts = [{field.name: getattr(value, field.name) for field in fields(value)}]
    else:
        parts = list(value)
    return {_KIND: kind, "parts": parts}


def _deserialise(entries: dict[Any, Any]) -> Any:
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
    made = _record_type(kind)
    if issubclass(made, Enum):
        return made[parts[0]]
    return made(*parts) if issubclass(made, tuple) else made(**parts[0])


def _record_type(kind: str) -> Any:
    """Find a record's class by its full name, among the modules that are already imported."""
    module, _, name = kind.rpartition(".")
    found = vars(sys.modules[module]).get(name) if module in sys.modules else None
    is_ours = isinstance(found, type) and found.__module__.startswith(_RECORD_PACKAGES)
    if not is_ours or not (is_dataclass(found) or issubclass(found, tuple | Enum)):  # type: ignore[arg-type]
        raise TypeError(f"a {name or kind} cannot be cached, because it is not a plain record")
    return found
