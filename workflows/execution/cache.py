"""Each case's reduced fields on disk, kept for as long as its files and settings stay the same."""

import hashlib
import json
import os
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from groundeffect.data import atomic
from groundeffect.data.cases.finding import Case, case_stem
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.source import Source, member_files
from groundeffect.pipeline.observe import View
from groundeffect.pipeline.records import Failure
from groundeffect.workflows.campaign.setups import Recorded

from .store import SUFFIX, Store, package_folder, source_digest

# Entries that a run did not use are kept for a return to earlier settings, up to the size of those
# that it did use, and up to this.
MAX_SPARE_BYTES = 100e6
CLOCK_SLACK = 2.0  # seconds; some file systems keep times no more finely


class StoredMean(NamedTuple):
    path: Path
    digest: str  # of its content


StoredRuns = dict[str, list[Recorded[StoredMean | Failure]]]  # the views of each repeat of a case


class Entry:
    """Where one case's mean belongs, and the state of its inputs just before they are read."""

    def __init__(
        self, folder: Path, case: Case, options: ReadOptions, threshold: float | None
    ) -> None:
        settings = json.dumps([asdict(options), threshold], sort_keys=True)
        tag = hashlib.sha256(repr((settings, case.view, case.repeat)).encode()).hexdigest()[:12]
        self.path = folder / f"{case_stem(case.alpha, case.d_star)}.{tag}.npz"
        self.key = [_code_fingerprint(), settings, [piece.name for piece in case.pieces]]
        self.stamps = [_stamp(piece.content) for piece in case.pieces]

    def current(self, case: Case) -> StoredMean | None:
        """The entry, if a whole one is there, made from these same files by this same code."""
        try:
            with zipfile.ZipFile(self.path) as archive:
                if archive.testzip():
                    return None
            with np.load(self.path) as stored:
                header = json.loads(stored["header"].tobytes())
            if header["key"] != self.key or None in self.stamps:
                return None
            if header["stamps"] == self.stamps:
                return StoredMean(self.path, header["digest"])
            # A file that was touched, copied or linked may still hold the same bytes.
            for piece, then, now in zip(case.pieces, header["stamps"], self.stamps, strict=True):
                known = header["attrs"]["checksums"].get(piece.name)  # none if it was not read
                if then != now and Source(Path(str(piece.content))).checksum() != known:
                    return None
            return self.save(load_mean(self.path))
        except Exception:  # whatever is wrong with an entry, the remedy is to make it again
            return None

    def save(self, mean: xr.Dataset) -> StoredMean:
        layout = {name: (part.dims, part.attrs) for name, part in mean.variables.items()}
        arrays: dict[str, Any] = {str(name): part.values for name, part in mean.variables.items()}
        digest = hashlib.sha256(json.dumps(mean.attrs).encode())
        for name in sorted(arrays):
            digest.update(np.ascontiguousarray(arrays[name]).data)
        header = {"key": self.key, "stamps": self.stamps, "layout": layout, "attrs": mean.attrs}
        header["digest"] = digest.hexdigest()
        with atomic.replacing(self.path) as scratch, scratch.open("wb") as file:
            np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
        return StoredMean(self.path, digest.hexdigest())


def load_mean(path: Path) -> xr.Dataset:
    try:
        stored = np.load(path)
    except FileNotFoundError:
        raise DataError(
            f"{path} has gone; keep the cache while a run lasts, and on a cluster use an output "
            "folder that every worker sees at the same path"
        ) from None
    with stored:
        header = json.loads(stored["header"].tobytes())
        parts = {
            name: (dims, stored[name], attrs) for name, (dims, attrs) in header["layout"].items()
        }
    return xr.Dataset(parts, attrs=header["attrs"])


def load_views(views: Sequence[Recorded[StoredMean | Failure]]) -> list[View]:
    return [
        View(name, stored if isinstance(stored, Failure) else load_mean(stored.path), setup)
        for name, stored, setup in views
    ]


def identity(runs: StoredRuns) -> object:
    """All that a case's fields depend on, for a key. It does not change if the folder is moved."""
    return {
        label: [
            (view, stored if isinstance(stored, Failure) else stored.digest, setup)
            for view, stored, setup in views
        ]
        for label, views in runs.items()
    }


def prune(store: Store, means: Collection[Path], started: float) -> None:
    """Bound the cache, after a run that began at this time and used these means."""
    entries = []
    for path in (*store.folder.glob("alpha*.npz"), *store.folder.glob(f"*{SUFFIX}")):
        with suppress(OSError):
            entries.append((path.stat(), path))
    spare, room = [], 0.0
    for state, path in entries:
        touched = path.suffix == SUFFIX and state.st_mtime > started - CLOCK_SLACK
        if touched or path in means:
            room += state.st_size
        else:
            spare.append((state, path))
    room = min(room, MAX_SPARE_BYTES)
    # Means take the longest to make again, but are the least likely to be wanted.
    for state, path in sorted(spare, key=lambda e: (e[1].suffix != SUFFIX, -e[0].st_mtime)):
        room -= state.st_size
        if room < 0:
            with suppress(OSError):
                path.unlink()


def _stamp(content: Path | xr.Dataset) -> str | None:
    """What changes whenever a file does. The change time cannot be set back, as the other can."""
    if isinstance(content, xr.Dataset):
        return None
    try:
        states = [os.stat(file) for file in member_files(content)]
    except OSError:
        return None
    facts = [(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for s in states]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


@cache
def _code_fingerprint() -> str:
    """Any change to the code that reads or averages makes every entry stale."""
    return source_digest(
        package_folder("data"), package_folder("pipeline.fields"), Path(__file__).parent
    )
