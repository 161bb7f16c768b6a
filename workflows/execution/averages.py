"""Average each recording, and cache the average for as long as its files are unchanged."""

import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple, cast

import xarray as xr
from dask.delayed import Delayed, delayed
from dask.tokenize import tokenize

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source, member_files
from groundeffect.pipeline.averaging.frame_sums import Block
from groundeffect.pipeline.averaging.phase_average import PhaseAverages
from groundeffect.pipeline.averaging.recording import Recording, average_recording
from groundeffect.pipeline.averaging.time_average import Batch
from groundeffect.pipeline.core.codes import Cause
from groundeffect.pipeline.core.errors import failure_as_note
from groundeffect.pipeline.core.notes import Note, note
from groundeffect.pipeline.execution import Step

from .engine import Engine
from .store import Store, key_of

# With at least this many recordings for each worker, no worker is idle for long at the end. Each
# recording is then a single task, so its partial sums need not be sent between processes.
RECORDINGS_PER_WORKER = 4

Checksums = dict[str, str]  # of the files that were read, by their names


class CachedAverage(NamedTuple):
    step: Step[PhaseAverages | Note]
    checksums: Checksums


def cached_averages(
    recordings: Sequence[Recording], store: Store, engine: Engine
) -> list[CachedAverage]:
    """Average the recordings whose files or settings have changed.

    Each average is stored as soon as it is made, so an interrupted run can resume.
    """
    files = [_Files(recording, store) for recording in recordings]
    outcomes: dict[int, Checksums | Note | None] = dict(enumerate(f.unchanged() for f in files))
    pending = [i for i, outcome in outcomes.items() if outcome is None]
    split = len(pending) < RECORDINGS_PER_WORKER * engine.capacity
    tasks = [_task(files[i], split=split) for i in pending]
    read = engine.compute(tasks, "Reading frames", if_lost=note(Cause.CRASHED))
    outcomes |= zip(pending, read, strict=True)
    return [files[i].average(cast(Checksums | Note, outcome)) for i, outcome in outcomes.items()]


@dataclass(frozen=True)
class _Files:
    """One recording's files. The cache lists their states and checksums when last read."""

    recording: Recording
    store: Store

    @cached_property
    def list_key(self) -> str:
        pieces = [(piece.name, piece.phase) for piece in self.recording.pieces]
        return key_of("files", pieces, replace(self.recording, pieces=[]))

    @cached_property
    def states(self) -> list[str]:
        return [_state(piece.content) for piece in self.recording.pieces]

    def average_key(self, checksums: Checksums) -> str:
        pieces = zip(self.states, self.recording.pieces, strict=True)
        datasets = [state for state, piece in pieces if not isinstance(piece.content, Path)]
        return key_of("average", self.list_key, checksums, datasets)

    def average(self, outcome: Checksums | Note) -> CachedAverage:
        """Return the averaging step. A failure is not cached, so the next run tries again."""
        if isinstance(outcome, Note):
            return CachedAverage(Step(_failed, outcome), {})
        step = self.store.step(self.average_key(outcome), average_recording, self.recording)
        return CachedAverage(step, outcome)

    def unchanged(self) -> Checksums | None:
        """Return the checksums of the last reading, if the cached average is still valid."""
        pieces, states, listed = self.recording.pieces, self.states, self.store.get(self.list_key)
        if listed is None or not all(isinstance(piece.content, Path) for piece in pieces):
            return None
        earlier_states, checksums = listed
        for piece, old, new in zip(pieces, earlier_states, states, strict=True):
            # A file that was touched, copied or linked may still contain the same bytes.
            if old != new and _checksum(cast(Path, piece.content)) != checksums.get(piece.name):
                return None
        if earlier_states != states:
            self.store.put(self.list_key, (states, checksums))
        return checksums if self.store.holds(self.average_key(checksums)) else None

    def read(self, sums: list[list[Block] | Note] | None = None) -> Checksums | Note:
        """Average and store the recording. `sums` are its batches' results, if they were run."""
        if failures := [batch for batch in sums or [] if isinstance(batch, Note)]:
            return failures[0]
        averages = average_recording(self.recording, cast(list[list[Block]] | None, sums))
        if isinstance(averages, Note):
            return averages
        self.store.put(self.average_key(averages.checksums), averages)
        self.store.put(self.list_key, (self.states, averages.checksums))
        return averages.checksums


def _task(files: _Files, *, split: bool) -> Delayed:
    """Return the task that averages a recording, in parallel batches if `split` is true.

    The functions are wrapped in `partial`, so that dask does not search each file's record for
    further tasks.
    """
    jobs = failure_as_note(files.recording.batches)() if split else []
    if isinstance(jobs, Note) or len(jobs) < 2:  # `read` reports any failure
        return cast(Delayed, delayed(partial(files.read))())
    sums = [delayed(partial(_run_batch, job))() for job in jobs]
    return cast(Delayed, delayed(partial(files.read))(sums))


@failure_as_note
def _run_batch(job: Batch) -> list[Block]:
    return job()


def _failed(cause: Note) -> Note:
    return cause


def _checksum(path: Path) -> str:
    try:
        return Source(path).checksum()
    except (OSError, DataError):
        return ""


def _state(content: Path | xr.Dataset) -> str:
    """Return a token that changes whenever the file does.

    It includes the status-change time, which cannot be set back as the modification time can.
    """
    if isinstance(content, xr.Dataset):
        return uuid.uuid4().hex  # a Dataset may have been changed in place, or have lazy parts
    try:
        states = [os.stat(file) for file in member_files(content)]
    except OSError:
        return ""
    return tokenize([(s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for s in states])
