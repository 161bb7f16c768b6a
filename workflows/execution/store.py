"""The results of a run's steps, kept under a digest of all that each depends on.

A step is done again only if that digest is new. Nothing is ever marked as stale, so nothing stale
can be found: a changed input, setting or line of code simply gives another key.
"""

import hashlib
import io
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from dask.tokenize import tokenize

from groundeffect.data.atomic import replacing

Value = TypeVar("Value")

PACKAGES = ("model", "data", "pipeline", "workflows")
LIBRARIES = ("numpy", "scipy", "xarray", "matplotlib")
SUFFIX = ".kept"
CHECKSUM_BYTES = 32
_ARRAY_PARTS = {"ndarray", "dtype", "_reconstruct", "scalar", "_frombuffer"}
_BUILTINS = {"complex", "frozenset", "set", "bytearray"}


def key_of(step: str, *inputs: object) -> str:
    """Inputs may be numbers, text, arrays, Datasets, records, and containers of those."""
    return f"{step}-{tokenize(_whole_code(), *inputs)}"


@dataclass(frozen=True)
class Store:
    """Holds numbers, text, bytes, arrays, our own records, and containers of those.

    It may be sent to a worker. A value that cannot be read or written is made again.
    """

    folder: Path

    def get(self, key: str) -> Any:
        """The value, or None if it is not kept."""
        path = self.folder / (key + SUFFIX)
        try:
            content = path.read_bytes()
            checksum, body = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
            if hashlib.sha256(body).digest() != checksum:
                return None
            value = _RecordsOnly(io.BytesIO(body)).load()
            os.utime(path)  # which marks it as in use
        except Exception:  # whatever is wrong with it, the remedy is to make it again
            return None
        return value

    def put(self, key: str, value: object) -> None:
        body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with suppress(OSError), replacing(self.folder / (key + SUFFIX)) as scratch:
            scratch.write_bytes(hashlib.sha256(body).digest() + body)

    def kept(self, key: str, make: Callable[[], Value]) -> Value:
        value = self.get(key)
        if value is None:
            value = make()
            self.put(key, value)
        return value  # type: ignore[no-any-return]


class _RecordsOnly(pickle.Unpickler):
    """Output folders are passed between people, so opening one must run nothing that it holds."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if (package == "numpy" and name in _ARRAY_PARTS) or (
            module == "builtins" and name in _BUILTINS
        ):
            return super().find_class(module, name)
        if package == "groundeffect" and "__" not in module and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and (is_dataclass(found) or issubclass(found, tuple | Enum)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no record")


def source_digest(*folders: Path) -> str:
    """It changes with any of the code or the templates in these folders."""
    digest = hashlib.sha256(version("groundeffect").encode())
    for folder in folders:
        for parent, names, files in os.walk(folder):
            names[:] = sorted(name for name in names if name != "__pycache__")
            for file in sorted(files):
                digest.update(Path(parent, file).read_bytes())
    return digest.hexdigest()


def package_folder(name: str) -> Path:
    return Path(import_module(f"groundeffect.{name}").__path__[0])


@cache
def _whole_code() -> str:
    code = source_digest(*map(package_folder, PACKAGES))
    return " ".join([code, *map(version, LIBRARIES)])
