"""From an edit of the demo's campaign file to its new report, with all figures.

To set another installation beside this one, name its `groundeffect` program in the environment
variable GROUNDEFFECT_EARLIER. The targets are against commit dbfed90.
"""

import os
import tempfile
from pathlib import Path

from commands import PROGRAM, command

REPEATS = 2  # the shortest counts
# Each edit: the text that it replaces, what it puts there in each repeat, and its target.
EDITS = {
    "another contour": ("# box = [-0.15,", "box = [-0.1{n},", 1.75),
    "nothing changed": ("", "", 1.3),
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

    def seconds_after(self, old, new):
        """Edits add up, so that each run differs from the last by this one alone."""
        assert old in self.text
        self.campaign.write_text(self.text.replace(old, new, 1))
        return command("run", self.campaign, "-q", "-o", self.folder, program=self.program).seconds

    def keep_edit(self):
        self.text = self.campaign.read_text()


def measure():
    programs = [PROGRAM, *filter(None, [os.environ.get("GROUNDEFFECT_EARLIER")])]
    with tempfile.TemporaryDirectory() as scratch:
        demos = [Demo(program, Path(scratch, str(i))) for i, program in enumerate(programs)]
        for name, (old, new, target) in EDITS.items():
            times = [
                [demo.seconds_after(old, new.format(n=4 + repeat)) for demo in demos]
                for repeat in range(REPEATS)
            ]
            for demo in demos:
                demo.keep_edit()
            ours, *earlier = map(min, zip(*times, strict=True))
            beside = "".join(f"; {ours / time:.2f} of the earlier {time:.1f} s" for time in earlier)
            yield (
                f"The demo again, with {name}",
                f"{ours:.1f} s{beside}",
                f"at most {target} of the earlier" if target else "",
            )
