"""The dask graph that turns each case's frames into a stored mean field."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain
from pathlib import Path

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


def reduce_cases(campaign: Campaign, folder: Path, engine: Engine) -> list[StoredMean | Failure]:
    """For each case, return the file of its mean field, or why it has none.

    Each is stored as soon as it is made, so a run that is stopped resumes where it was.
    """
    folder.mkdir(exist_ok=True)
    for abandoned in folder.glob(".*.partial"):
        abandoned.unlink(missing_ok=True)
    means: dict[int, StoredMean | Failure] = {}
    tasks: dict[int, Delayed] = {}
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
                tasks[i] = delayed(partial(_finish, entry))(_batches(pieces, campaign))
    done = engine.compute(list(tasks.values()), "Reading frames", spare=True)
    means |= zip(tasks, done, strict=True)
    return [means[i] for i in range(len(campaign.cases))]


def _batches(pieces: Sequence[Piece], campaign: Campaign) -> list[Delayed]:
    """Tasks that each sum a run of whole blocks."""
    # Inside a partial, the pieces are one item to dask, which would otherwise search each.
    task = partial(_sum_batch, options=campaign.options, threshold=campaign.threshold)
    if len(pieces) < MAX_BLOCKS:  # the files may be stacks, to be cut between frames
        return [delayed(partial(task, pieces, MAX_BLOCKS, first_block=0))()]
    tasks, first_block = [], 0
    for blocks in split(split(pieces, MAX_BLOCKS), math.ceil(len(pieces) / BATCH_FILES)):
        files = tuple(chain(*blocks))
        tasks.append(delayed(partial(task, files, len(blocks), first_block=first_block))())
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


def _finish(entry: Entry, batches: list[list[Block] | Failure]) -> StoredMean | Failure:
    blocks: list[Block] = []
    for batch in batches:
        if isinstance(batch, Failure):
            return batch
        blocks += batch
    try:
        return entry.save(mean_field(blocks))
    except CaseError as error:
        return Failure(str(error))
