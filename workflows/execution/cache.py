"""Each case's reduced fields on disk, kept for as long as its files and settings stay the same."""

import hashlib
import json
import os
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from groundeffect.data import atomic
from groundeffect.data.cases.finding import Case, case_stem
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.source import Source, member_files
from groundeffect.pipeline.fields import average
from groundeffect.pipeline.observe import View
from groundeffect.pipeline.records import Failure
from groundeffect.workflows.campaign.setups import Recorded

StoredRuns = dict[str, list[Recorded[Path | Failure]]]  # the views of each repeat of one case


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

    def is_current(self, case: Case) -> bool:
        """Whether a whole entry is there, made from these same files by this same code."""
        try:
            with zipfile.ZipFile(self.path) as archive:
                if archive.testzip():
                    return False
            with np.load(self.path) as stored:
                header = json.loads(stored["header"].tobytes())
            if header["key"] != self.key or None in self.stamps:
                return False
            if header["stamps"] == self.stamps:
                return True
            # A file that was touched, copied or linked may still hold the same bytes.
            for piece, then, now in zip(case.pieces, header["stamps"], self.stamps, strict=True):
                known = header["attrs"]["checksums"][piece.name]
                if then != now and Source(Path(str(piece.content))).checksum() != known:
                    return False
            self.save(load_mean(self.path))
        except Exception:  # whatever is wrong with an entry, the remedy is to make it again
            return False
        return True

    def save(self, mean: xr.Dataset) -> None:
        layout = {name: (part.dims, part.attrs) for name, part in mean.variables.items()}
        header = {"key": self.key, "stamps": self.stamps, "layout": layout, "attrs": mean.attrs}
        arrays: dict[str, Any] = {str(name): part.values for name, part in mean.variables.items()}
        with atomic.replacing(self.path) as scratch, scratch.open("wb") as file:
            np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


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


def load_views(views: Sequence[Recorded[Path | Failure]]) -> list[View]:
    return [
        View(name, stored if isinstance(stored, Failure) else load_mean(stored), setup)
        for name, stored, setup in views
    ]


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
    files = sorted(Path(atomic.__file__).parent.rglob("*.py"))
    files += [*sorted(Path(average.__file__).parent.glob("*.py")), Path(__file__)]
    digest = hashlib.sha256(version("groundeffect").encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()
