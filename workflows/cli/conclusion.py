"""Print the findings, the problems and a suggested next step at the end of an analysis."""

import sys
import textwrap
from argparse import Namespace
from pathlib import Path

import xarray as xr

from groundeffect.pipeline.core.variables import is_moving
from groundeffect.workflows.report.findings import Findings, definitions, findings
from groundeffect.workflows.report.messages import all_warnings, by_kind, problems, summary_table
from groundeffect.workflows.report.rig_findings import Outcome

from . import status

TERMINAL_COLUMNS = 100  # characters in a printed line
MAX_BRIEF_LINES = 24  # the loads are left out of the brief output if it would be longer than this
MAX_SEPARATE_PROBLEMS = 5  # with more distinct messages than this, each kind gets only one line
DEVIATION_CAPTION = (
    "Deviation of Γ* (measured minus potential flow) in each group of cases. The columns marked "
    '"rel." are relative to potential flow. Any flagged cases are only in the row "all".'
)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def conclude(results: xr.Dataset, arguments: Namespace) -> int:
    """Print the summary that ends an analysis, and return the exit status."""
    warnings, failures = all_warnings(results), problems(results)
    if len(warnings) + len(failures) > MAX_SEPARATE_PROBLEMS and not arguments.details:
        warnings, failures = all_warnings(results, by_kind), problems(results, by_kind)
    problem_lines = [f"warning: {line}" for line in warnings] + failures

    closing = []
    if not arguments.quiet:
        found = findings(results)
        closing = _wrapped(f"Next: {_next_step(results, found, bool(failures), arguments)}")
        closing.append(_where_to_look(arguments))
        room = MAX_BRIEF_LINES - len(closing) - sum(len(_wrapped(line)) for line in problem_lines)
        lines = _in_full(results, found) if arguments.details else _in_brief(results, found, room)
        print("\n".join(lines), flush=True)
    for line in problem_lines:
        print(line, file=sys.stderr, flush=True)
    for line in closing:
        print(line)
    return status.SOME_FAILED if failures else status.SUCCESS


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, TERMINAL_COLUMNS, subsequent_indent="  ", break_on_hyphens=False)


def _main_findings(results: xr.Dataset, found: Findings) -> list[str]:
    lines = [
        results.attrs["title"],
        *textwrap.wrap(definitions(results), TERMINAL_COLUMNS),
        *textwrap.wrap(found.lead, TERMINAL_COLUMNS, break_on_hyphens=False),
    ]
    bullets = [f"{found.coverage} {found.rig.text}", *found.warnings]
    return lines + [line for text in bullets for line in _wrapped(f"- {text}")]


def _loads(found: Findings) -> list[str]:
    return ["", f"{found.loads.caption}:", *found.loads.lines(), ""] if found.loads else []


def _in_brief(results: xr.Dataset, found: Findings, room: int) -> list[str]:
    """Return the main findings with their warnings, and the loads if all fit in `room` lines."""
    answer, loads = _main_findings(results, found), _loads(found)
    return answer + loads if len(answer + loads) <= room else answer


def _in_full(results: xr.Dataset, found: Findings) -> list[str]:
    lines = _main_findings(results, found) + _loads(found)
    for text in (*found.separation, *found.details):
        lines += _wrapped(f"- {text}")
    table = summary_table(results)
    if len(table):
        heading, *rows = table.drop(columns="grouping").to_string(index=False).splitlines()
        lines += ["", *textwrap.wrap(DEVIATION_CAPTION, TERMINAL_COLUMNS), heading]
        for i, row in enumerate(rows):
            if i > 0 and table.grouping[i] != table.grouping[i - 1]:
                lines.append("")
            lines.append(row)
    return [*lines, ""]


def _next_step(
    results: xr.Dataset, found: Findings, some_failed: bool, arguments: Namespace
) -> str:
    """Return the one action that would most improve the result."""
    if some_failed:
        return "correct the problems listed for the cases that have no value, and run again."
    if found.rig.outcome is Outcome.FAILED:
        return "compare your campaign file with what the data suggest, correct it, and run again."
    if (results["flags"] != "").any():
        return "read why each flagged case is flagged before you use its numbers."
    if results.attrs["warnings"] or (results.warnings != "").any():
        return "read the warnings before you use the numbers."
    is_table = not found.rig.checks
    if not is_table and results.uncertainty_angle.isnull().all():
        return "fill in [uncertainty] in the campaign file, and run again."
    if found.explanation and "viscous_effect" not in results and not is_moving(results):
        keys = (
            "--reynolds and a --section" if is_table else "`reynolds` in [model], and a `section`"
        )
        return f"to see how much of the deviation is due to viscosity, set {keys} with thickness."
    if is_table:
        return "check the values of each case before you use them."
    if arguments.no_figures:
        return "run again without --no-figures, and check the picture of each case in the report."
    return "in the report, check that each case's dashed contour lies outside the boundary layers."


def _where_to_look(arguments: Namespace) -> str:
    path = Path(arguments.output, "results.nc" if arguments.no_figures else "report.html")
    more = "" if arguments.details else " Add --details to print more of them here."
    return f"The full results are in {path}.{more}"
