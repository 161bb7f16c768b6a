"""The average of one view's frames at each phase. A steady wing has one phase."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from groundeffect.data.cases.frame_range import chosen_pieces
from groundeffect.data.cases.frames import Piece
from groundeffect.data.cases.schedule import Clock
from groundeffect.data.fields.options import ReadOptions
from groundeffect.pipeline.core.errors import CaseError, failure_as_note
from groundeffect.pipeline.core.notes import Note

from .frame_sums import Block
from .phase_average import PhaseAverages, average_by_phase
from .time_average import Batch, batches, mean_field, without_outlier_frames


@dataclass(frozen=True)
class Recording:
    """The frames of one view, and how to read them."""

    pieces: Sequence[Piece]
    options: ReadOptions
    threshold: float | None = None  # the threshold of the median test, or None to skip the test
    wing_moves: bool = False
    clock: Clock | None = None  # of a moving wing, unless its frames state their phases in degrees
    problem: Note | None = None  # why there are no frames to read, if that is already known

    def batches(self) -> list[Batch]:
        """Split the reading into jobs that can run in parallel.

        A moving wing's frames are not split, because any of them may belong to any phase.
        """
        if self.problem:
            raise CaseError(self.problem)
        return [] if self.wing_moves else batches(self.chosen(), self.options, self.threshold)

    def chosen(self) -> Sequence[Piece]:
        """Return the files, or parts of files, that contain a steady wing's chosen frames."""
        return chosen_pieces(self.pieces, self.options)


@failure_as_note
def average_recording(
    recording: Recording, sums: Iterable[list[Block]] | None = None
) -> PhaseAverages:
    """Average the frames. `sums` are the results of the recording's batches, if they were run.

    The sampling error comes from the scatter between blocks of frames. For a steady wing a block
    is a stretch of consecutive frames, and for a moving wing it is a number of whole cycles.
    """
    pieces, options, threshold = recording.pieces, recording.options, recording.threshold
    if sums is None:
        sums = (job() for job in recording.batches())
    if recording.wing_moves:
        return average_by_phase(pieces, options, threshold, recording.clock)
    mean = mean_field([block for batch in sums for block in batch])
    mean = without_outlier_frames(mean, recording.chosen(), options, threshold)
    return PhaseAverages([mean], notes=[], checksums=mean.attrs["checksums"])
