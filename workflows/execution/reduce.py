"""The dask graph that turns each case's frames into a stored mean field."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from dask.delayed import Delayed, delayed

from groundeffect.data.cases.frames import Piece, read_blocks, split
from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline import CaseError
from groundeffect.pipeline.fields.average import MAX_BLOCKS, Block, mean_field, sum_frames
from groundeffect.workflows.campaign.loading import Campaign

from .cache import Entry
from .engine import Engine

BATCH_FILES = 50  # a task reads about this many files


def reduce_cases(campaign: Campaign, folder: Path, engine: Engine) -> list[Path | str]:
    """For each case, return the file of its mean field, or why it has none.

    Each is stored as soon as it is made, so a run that is stopped resumes where it was.
    """
    folder.mkdir(exist_ok=True)
    for abandoned in folder.glob(".*.partial"):
        abandoned.unlink(missing_ok=True)
    means: list[Path | str] = []
    tasks = {}
    for i, case in enumerate(campaign.cases):
        entry = Entry(folder, case, campaign.options, campaign.threshold)
        means.append(case.problem or entry.path)
        if not (case.problem or entry.is_current(case)):
            tasks[i] = delayed(partial(_finish, entry))(_batches(case.pieces, campaign))
    done = engine.compute(list(tasks.values()), "Reading frames", spare=True)
    for i, mean in zip(tasks, done, strict=True):
        means[i] = mean
    return means


def _batches(pieces: Sequence[Piece], campaign: Campaign) -> list[Delayed]:
    """Tasks that each sum a run of whole blocks."""
    if len(pieces) < MAX_BLOCKS:  # the files may be stacks, to be cut between frames
        runs = [(pieces, MAX_BLOCKS)]
    else:
        groups = split(split(pieces, MAX_BLOCKS), -(-len(pieces) // BATCH_FILES))
        runs = [(tuple(chain(*group)), len(group)) for group in groups]
    # Inside a partial, the pieces are one item to dask, which would otherwise search each.
    settings = campaign.options, campaign.threshold
    return [delayed(partial(_sum_batch, *run, *settings))() for run in runs]


def _sum_batch(
    pieces: Sequence[Piece], blocks: int, options: ReadOptions, threshold: float | None
) -> list[Block] | str:
    try:
        return [sum_frames(frames, threshold) for frames in read_blocks(pieces, blocks, options)]
    except (DataError, CaseError) as error:
        return str(error)


def _finish(entry: Entry, batches: list[list[Block] | str]) -> Path | str:
    blocks: list[Block] = []
    for batch in batches:
        if isinstance(batch, str):
            return batch
        blocks += batch
    try:
        entry.save(mean_field(blocks))
    except CaseError as error:
        return str(error)
    return entry.path
