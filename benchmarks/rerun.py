"""Time a second run of the demo, with all its figures, after an edit of its campaign file.

To compare with another installation, name its `groundeffect` program in the environment
variable GROUNDEFFECT_EARLIER. The targets are relative to commit c196307.
"""

import os
import tempfile
from pathlib import Path

from commands import PROGRAM, command

REPEATS = 2  # The shortest time of this many runs is used.
SUMMARY = "another contour and `--figures summary`"  # The earlier version draws all figures.
# Each edit: the text that it replaces, the new text for repeat n, and the target ratio of times.
EDITS = {
    "another contour": ("# box = [-0.15,", "box = [-0.1{n},", 0.5),
    SUMMARY: ("box = [-0.15,", "box = [-0.2{n},", 0.25),
    "nothing changed": ("", "", None),
    "another title": ('title = "', 'title = "{n}: ', None),
    "another tolerance": ('angle = "0.02', 'angle = "0.0{n}', None),
}


class Demo:
    """One installation's demo, which has been run once."""

    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        command("demo", "-q", "-o", folder, program=program)
        self.campaign = folder / "campaign" / "campaign.toml"
        self.text = self.campaign.read_text()

    def seconds_after(self, old, new, *, is_summary):
        """Time a run after one edit. Earlier edits are kept, so that only this one is new."""
        assert old in self.text
        self.campaign.write_text(self.text.replace(old, new, 1))
        run = ["run", self.campaign, "-q", "-o", self.folder]
        options = ["--figures", "summary"] if is_summary and self.program == PROGRAM else []
        return command(*run, *options, program=self.program).seconds

    def keep_edit(self):
        self.text = self.campaign.read_text()


def measure():
    programs = [PROGRAM, *filter(None, [os.environ.get("GROUNDEFFECT_EARLIER")])]
    with tempfile.TemporaryDirectory() as scratch:
        demos = [Demo(program, Path(scratch, str(i))) for i, program in enumerate(programs)]
        for name, (old, new, target) in EDITS.items():
            times = [
                [
                    demo.seconds_after(old, new.format(n=4 + repeat), is_summary=name == SUMMARY)
                    for demo in demos
                ]
                for repeat in range(REPEATS)
            ]
            for demo in demos:
                demo.keep_edit()
                if name == SUMMARY:  # the next edits start from a run with all its figures
                    demo.seconds_after("", "", is_summary=False)
            ours, *earlier = map(min, zip(*times, strict=True))
            ratio = "".join(
                f", which is {ours / time:.2f} of the earlier version's {time:.1f} s"
                for time in earlier
            )
            yield (
                f"Running the demo again with {name}",
                f"{ours:.1f} s{ratio}",
                f"at most {target} of the earlier version's time" if target else "",
            )
