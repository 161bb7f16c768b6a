"""Cache the value of each step of a run, under a hash of everything that the step depends on.

A step is computed only if its hash, or key, is not in the cache. No entry ever needs to be
invalidated, because a changed input, setting or line of code gives a different key.
"""

import hashlib
import os
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from dask.delayed import delayed
from dask.tokenize import tokenize

from groundeffect.data.atomic import replacing
from groundeffect.pipeline.execution import Step, replace_steps

from .encoding import decode, encode
from .engine import Engine

Value = TypeVar("Value")

PACKAGES = ("model", "data", "pipeline", "workflows")
LIBRARIES = ("numpy", "scipy", "xarray", "matplotlib")
SUFFIX = ".kept"
CHECKSUM_BYTES = 4
# Entries that a run did not use stay in the cache, in case the user returns to earlier settings.
# Their total size is limited to that of the entries in use, and to this many bytes.
MAX_SPARE_BYTES = 100e6
CLOCK_SLACK = 2.0  # seconds; some file systems record times only to this resolution


def key_of(step: str, *inputs: object) -> str:
    """Return the key of a value that depends on these inputs alone.

    They may be numbers, text, arrays, Datasets, records, steps, and containers of those.
    """
    return f"{step}-{tokenize(code_digest(), replace_steps(list(inputs), _key_of_step))}"


def _key_of_step(step: Step[Any]) -> str:
    if isinstance(step, CachedStep):
        return step.key
    return key_of(step.function.__name__, step.function.__module__, *step.inputs)


@dataclass(frozen=True)
class Store:
    """A cache folder, for any value that encoding.py can write. It may be sent to a worker."""

    folder: Path

    def get(self, key: str) -> Any:
        """Return the value, or None if it is not cached."""
        try:
            content = memoryview((self.folder / (key + SUFFIX)).read_bytes())
            checksum, body = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
            return decode(body) if checksum == _checksum(body) and self.holds(key) else None
        except Exception:  # an entry that is damaged in any way is simply recomputed
            return None

    def put(self, key: str, value: object) -> None:
        body = encode(value)
        with replacing(self.folder / (key + SUFFIX)) as scratch, scratch.open("wb") as file:
            file.writelines([_checksum(body), body])

    def holds(self, key: str) -> bool:
        """Return whether a value is cached, and mark it as in use."""
        try:
            os.utime(self.folder / (key + SUFFIX))
        except OSError:
            return False
        return True

    def step(
        self, key: str, function: Callable[..., Value], *inputs: object
    ) -> "CachedStep[Value]":
        self.holds(key)  # mark it as in use, even if a cached later step means it is never read
        return CachedStep(self, key, function, *inputs)

    def prune(self, started: float) -> None:
        """Delete the oldest entries that were not used by the run which began at this time."""
        entries = [(path.stat(), path) for path in self.folder.glob(f"*{SUFFIX}")]
        used = sum(state.st_size for state, _ in entries if state.st_mtime > started - CLOCK_SLACK)
        room = used + min(used, MAX_SPARE_BYTES)
        for state, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            room -= state.st_size
            if room < 0:
                with suppress(OSError):
                    path.unlink()
        for abandoned in (*self.folder.glob(".*.partial"), *self.folder.glob("alpha*.npz")):
            abandoned.unlink(missing_ok=True)  # left by a killed run, or by an earlier release


class CachedStep(Step[Value]):
    """A step that is computed only if its value is not in the cache."""

    def __init__(
        self, store: Store, key: str, function: Callable[..., Value], *inputs: object
    ) -> None:
        super().__init__(function, *inputs)
        self.store, self.key = store, key

    def value(self) -> Value:
        value = self.store.get(self.key)
        if value is None:
            value = super().value()
            self.store.put(self.key, value)
        return value  # type: ignore[no-any-return]

    def cache(self) -> None:
        """Compute the value without returning it, so that a worker need not send it back."""
        self.value()


def make_all(steps: Iterable[Step[Any]], engine: Engine, label: str) -> None:
    """Compute in parallel the steps that are not cached yet. If none is left, no worker starts."""
    missing = [s for s in steps if isinstance(s, CachedStep) and not s.store.holds(s.key)]
    engine.compute([delayed(step.cache)() for step in missing], label)


def _checksum(body: bytes | memoryview) -> bytes:
    return zlib.crc32(body).to_bytes(CHECKSUM_BYTES)


@cache
def code_digest() -> str:
    """Return a hash of all of the package's files and of its libraries' versions.

    Every key depends on all of the code, so nobody has to list the modules that a step uses.
    """
    digest = hashlib.sha256(" ".join(map(version, ("groundeffect", *LIBRARIES))).encode())
    for package in PACKAGES:
        for parent, names, files in os.walk(import_module(f"groundeffect.{package}").__path__[0]):
            names[:] = sorted(name for name in names if name != "__pycache__")
            for file in sorted(files):
                digest.update(Path(parent, file).read_bytes())
    return digest.hexdigest()
