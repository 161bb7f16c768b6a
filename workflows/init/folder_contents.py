"""Sort every file in a folder into the frames of a case, or record why it is left out."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.file_patterns import COUNTER, natural_key, number_from_name
from groundeffect.data.readers.davis_set import set_members
from groundeffect.workflows.jobs.inspection import first_frame
from groundeffect.workflows.report.wording import count

from .frame_groups import Group, group_frames
from .guess_pattern import STORE_SUFFIXES, SUFFIXES, find_values, with_placeholders

MAX_EXAMPLES = 3  # file names that are listed for each reason for leaving files out
_MEAN = r"avg|ave|averaged?|mean"  # words that name a mean field
_FLUCTUATION = (
    r"std|stdev|stddev|rms|tke|variance|deviation"  # words that name a fluctuation statistic
)
# Words that tell how a recording was processed or stored, and not which recording it is.
_STORAGE_WORDS = (
    rf"{_MEAN}|{_FLUCTUATION}|b|v|frames?|fields?|vectors?|inst|instantaneous|exports?|exported|piv|mp"
    r"|postproc|statistics|standard|davis|tecplot|ascii|text|netcdf|vc|dat|txt|csv|nc|mat|vec"
)
_UNREADABLE = "not readable as a vector field"


@dataclass
class FolderContents:
    """The groups of frames in a folder, and the files that were left out."""

    groups: list[Group] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by reason
    # Each error from reading a file, with the name of one file that raised it.
    read_errors: dict[str, str] = field(default_factory=dict)

    def leave_out(self, groups: list[Group], reason: str) -> None:
        for group in groups:
            self.groups.remove(group)
            self.left_out[reason] += group.names

    def summary_lines(self, noun: str = "case") -> list[str]:
        """Return a summary of the files used and left out, whose counts add up to the total."""
        used = sum(len(group.names) for group in self.groups)
        total = used + sum(map(len, self.left_out.values()))
        groups = count(len(self.groups), noun)
        lines = [f"Found {count(total, 'file')}, and put {used} into {groups}."]
        for reason, names in self.left_out.items():
            more = len(names) > MAX_EXAMPLES
            lines.append(
                f"Left out {count(len(names), 'file')} ({reason}): "
                f"{_examples(names)}{', ...' * more}"
            )
            if reason == _UNREADABLE:
                causes = [f"  {name}: {cause}" for cause, name in self.read_errors.items()]
                lines += causes[:MAX_EXAMPLES]
        return ["".join(c if c.isprintable() else "?" for c in line) for line in lines]


class _Identity(NamedTuple):
    """The numbers and words of a file name that identify its recording."""

    numbers: tuple[object, ...]
    words: frozenset[str]

    def within(self, other: "_Identity") -> bool:
        return self.numbers == other.numbers and self.words <= other.words


def _examples(names: list[str]) -> str:
    """Return the first few names, listing one of each suffix before a second of any."""
    seen: Counter[str] = Counter()
    rank = {}
    for name in names:
        suffix = os.path.splitext(name)[1]
        rank[name] = seen[suffix]
        seen[suffix] += 1
    return ", ".join(sorted(names, key=rank.__getitem__)[:MAX_EXAMPLES])


def scan_folder(folder: Path) -> FolderContents:
    """Group the files under a folder, reading one of each group."""
    found, candidates = FolderContents(), []
    for path, is_output in sorted(_files(folder), key=lambda each: natural_key(each[0])):
        name = path.relative_to(folder).as_posix()
        if is_output:
            found.left_out["output of an earlier run"].append(name)
        elif path.suffix.lower() not in SUFFIXES or path.name.startswith((".", "~$")):
            found.left_out["not a type of file that contains vectors"].append(name)
        elif set_members(path):
            found.left_out["DaVis .set file, whose frames are used directly"].append(name)
        elif _is_fluctuation_statistic(name):
            found.left_out["named as a standard deviation or a similar statistic"].append(name)
        else:
            candidates.append(name)
    for group in group_frames(candidates):
        try:
            found.groups.append(_with_readable_sample(group, folder))
        except DataError as error:
            found.left_out[_UNREADABLE] += group.names
            cause = str(error).removeprefix(f"{folder / group.sample}: ")
            found.read_errors.setdefault(cause, group.sample)
    found.leave_out(_redundant_means(found.groups), "mean field, whose frames are used instead")
    found.leave_out(_duplicate_exports(found.groups), "the same recording in another format")
    return found


def _files(folder: Path) -> list[tuple[Path, bool]]:
    """Return each file or store outside hidden folders, and whether an earlier run wrote it."""
    found: list[tuple[Path, bool]] = []
    visited, outputs = set(), set()

    def refuse(error: OSError) -> None:
        found.append((Path(error.filename), False))

    for name, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        parent = Path(name)
        if parent.resolve() in visited:  # a link back to a folder that was searched
            folders.clear()
            continue
        visited.add(parent.resolve())
        is_results = ".groundeffect-results" in files or {"results.nc", "results.csv"} <= {*files}
        stores = [name for name in folders if Path(name).suffix.lower() in STORE_SUFFIXES]
        folders[:] = sorted(
            n for n in folders if not n.startswith((".", "__MACOSX")) and n not in stores
        )
        if is_results:
            outputs |= {parent / name for name in ("cache", "fields", "figures")}
        inside = not outputs.isdisjoint((parent, *parent.parents))
        for file in files + stores:
            found.append((parent / file, inside or (is_results and file.startswith("results."))))
    return found


def _with_readable_sample(group: Group, folder: Path) -> Group:
    """Return the group with its first, middle or last file as the sample, whichever is readable.

    One damaged frame must not exclude a whole case, because a run handles and names such frames.
    """
    names, errors = group.names, []
    for name in dict.fromkeys((names[0], names[len(names) // 2], names[-1])):
        try:
            first_frame(folder / name, ReadOptions())
        except DataError as error:
            errors.append(error)
        else:
            return group._replace(sample=name)
    raise errors[0]


def _contains_word(words: str, text: str) -> bool:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text, re.IGNORECASE))


def _is_fluctuation_statistic(name: str) -> bool:
    """Return whether a file is named as a standard deviation or a similar statistic.

    In a DaVis folder with both kinds of statistic, B00001 is the mean and the others follow it.
    """
    path = Path(name)
    if _contains_word(f"{_MEAN}|{_FLUCTUATION}", path.stem):
        return not _contains_word(_MEAN, path.stem)
    is_first = _contains_word(_MEAN, path.parent.name) and not re.fullmatch(r"B0*[2-9]", path.stem)
    other_words = _words(path.parent.name)  # as in std_wing, which is no statistic
    return _contains_word(_FLUCTUATION, path.parent.name) and not is_first and not other_words


def _identity(group: Group) -> _Identity:
    name = group.pattern
    case = sorted((key, number_from_name(clue[1])) for key, clue in find_values(name).items())
    stem = os.path.splitext(with_placeholders(name.replace(COUNTER, " ")))[0]
    stem = re.sub(r"\{\w+\}|\b(?:vc7|h5|hdf5)\b", " ", stem, flags=re.IGNORECASE)
    return _Identity((*case, *re.findall(r"(?:(?<![^\W_])-)?\d+", stem)), _words(stem))


def _words(text: str) -> frozenset[str]:
    """Return the words of a name that may distinguish one recording from another."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return frozenset(word for word in words if not re.fullmatch(_STORAGE_WORDS, word))


def _redundant_means(groups: list[Group]) -> list[Group]:
    """Return the mean fields whose individual frames are also in the folder."""
    means = [g for g in groups if len(g.names) == 1 and _contains_word(_MEAN, g.pattern)]
    frames = [_identity(group) for group in groups if group not in means]
    return [mean for mean in means if any(map(_identity(mean).within, frames))]


def _duplicate_exports(groups: list[Group]) -> list[Group]:
    """Return the redundant groups of each recording that was exported in several formats.

    The group with the most files is kept. In a tie, DaVis's own format is preferred.
    """
    kept: dict[_Identity, str] = {}
    duplicates = []
    for group in sorted(groups, key=lambda g: (-len(g.names), _suffix(g) != ".vc7", _suffix(g))):
        if kept.setdefault(_identity(group), _suffix(group)) != _suffix(group):
            duplicates.append(group)
    return duplicates


def _suffix(group: Group) -> str:
    return Path(group.sample).suffix.lower()
