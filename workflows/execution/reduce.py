"""The dask graph that turns each case's frames into a stored mean field."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import cast

from dask.delayed import Delayed, delayed

from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Piece, split
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.fields.average import MAX_BLOCKS, mean_field, sum_blocks
from groundeffect.pipeline.fields.frame_sums import Block
from groundeffect.pipeline.records import Failure
from groundeffect.workflows.campaign.loading import Campaign

from .cache import Entry, StoredMean
from .engine import Engine

BATCH_FILES = 50  # a task reads about this many files
# With so many cases for each worker, none waits long at the end. Each case is then one task, which
# spares sending its sums from one process to another.
CASES_A_WORKER = 4

Batch = Callable[[], list[Block] | Failure]


def reduce_cases(campaign: Campaign, folder: Path, engine: Engine) -> list[StoredMean | Failure]:
    """For each case, return the file of its mean field, or why it has none.

    Each is stored as soon as it is made, so a run that is stopped resumes where it was.
    """
    folder.mkdir(exist_ok=True)
    for abandoned in folder.glob(".*.partial"):
        abandoned.unlink(missing_ok=True)
    means: dict[int, StoredMean | Failure] = {}
    pending: dict[int, tuple[Entry, list[Batch]]] = {}
    for i, case in enumerate(campaign.cases):
        entry = Entry(folder, case, campaign.options, campaign.threshold)
        if case.problem:
            means[i] = Failure(case.problem)
        elif stored := entry.current(case):
            means[i] = stored
        else:
            try:
                pieces = chosen_pieces(case.pieces, campaign.options)
            except DataError as error:
                means[i] = Failure(str(error))
            else:
                pending[i] = entry, _batches(pieces, campaign)
    whole = len(pending) >= CASES_A_WORKER * engine.capacity
    tasks = [_task(entry, batches, whole=whole) for entry, batches in pending.values()]
    means |= zip(pending, engine.compute(tasks, "Reading frames", spare=True), strict=True)
    return [means[i] for i in range(len(campaign.cases))]


def _task(entry: Entry, batches: list[Batch], *, whole: bool) -> Delayed:
    """Inside a partial, the pieces are one item to dask, which would otherwise search each."""
    if whole:
        return cast(Delayed, delayed(partial(_sum_and_finish, entry, batches))())
    return cast(Delayed, delayed(partial(_finish, entry))([delayed(batch)() for batch in batches]))


def _batches(pieces: Sequence[Piece], campaign: Campaign) -> list[Batch]:
    """Jobs that each sum a run of whole blocks."""
    task = partial(_sum_batch, options=campaign.options, threshold=campaign.threshold)
    if len(pieces) < MAX_BLOCKS:  # the files may be stacks, to be cut between frames
        return [partial(task, pieces, MAX_BLOCKS, first_block=0)]
    tasks: list[Batch] = []
    first_block = 0
    for blocks in split(split(pieces, MAX_BLOCKS), math.ceil(len(pieces) / BATCH_FILES)):
        files = tuple(chain(*blocks))
        tasks.append(partial(task, files, len(blocks), first_block=first_block))
        first_block += len(blocks)
    return tasks


def _sum_batch(
    pieces: Sequence[Piece],
    blocks: int,
    options: ReadOptions,
    threshold: float | None,
    first_block: int,
) -> list[Block] | Failure:
    try:
        return sum_blocks(pieces, blocks, options, threshold, first_block=first_block)
    except (DataError, CaseError) as error:
        return Failure(str(error))


def _sum_and_finish(entry: Entry, batches: list[Batch]) -> StoredMean | Failure:
    return _finish(entry, (batch() for batch in batches))


def _finish(entry: Entry, batches: Iterable[list[Block] | Failure]) -> StoredMean | Failure:
    blocks: list[Block] = []
    for batch in batches:
        if isinstance(batch, Failure):
            return batch
        blocks += batch
    try:
        return entry.save(mean_field(blocks))
    except CaseError as error:
        return Failure(str(error))
