"""What a run prints when it ends."""

import textwrap

import pytest
from helpers import noted

from groundeffect.pipeline.core.codes import Cause, Flag, Remark
from groundeffect.pipeline.core.notes import note
from groundeffect.workflows import compare_table
from groundeffect.workflows.cli import commands, main

KINDS = (Flag.INFLOW_SHEAR.value, Flag.WING_HEIGHT.value, "differs from that in the others")
CAUSES = ("the file is truncated", "its grid is not regular")


@pytest.fixture
def troubled(tmp_path, monkeypatch):
    """A run of 49 cases, each with warnings of its own, of which 14 fail."""
    rows = "".join(f"{a},{d},{0.05 * a}\n" for a in range(-3, 4) for d in range(1, 8))
    (tmp_path / "table.csv").write_text(f"alpha,d_star,gamma\n{rows}")
    results = compare_table(tmp_path / "table.csv", tmp_path / "out", figures=False)
    for i in range(49):
        notes = [
            note(Flag.INFLOW_SHEAR, detail=note(Remark.SHEAR_SEEN, seen=i / 700)),
            note(Flag.WING_HEIGHT, detail=note(Remark.HEIGHT_SEEN, seen=i / 7)),
            note(Remark.STRANGE_FRAMES, frames=i, file="B1.dat", limit=0.3),
        ]
        if i < 14:
            notes.append(
                note(Cause.REFUSED, text=f"run{i}/B{i}.dat: {CAUSES[i % 2]}", origin=i % 2)
            )
        results = noted(results, notes, alpha=i // 7 - 3, d_star=i % 7 + 1)
    monkeypatch.setattr(commands, "run_campaign", lambda *_, **__: results)


@pytest.mark.parametrize("flags", [[], ["-q"]])
def test_every_kind_of_problem_fits_on_one_screen(troubled, capsys, flags):
    assert main(["run", "campaign.toml", *flags]) == 1
    out, err = capsys.readouterr()
    assert all(message in err for message in KINDS + CAUSES)
    assert "48 more like it" in err and "6 more like it" in err
    assert sum(len(textwrap.wrap(line, 100)) for line in (out + err).splitlines()) <= 22
    assert out == "" if flags else "35 of 49 cases" in out and "Next: correct" in out


def test_details_give_the_tables_and_every_message(troubled, capsys):
    main(["run", "campaign.toml", "--details"])
    out, err = capsys.readouterr()
    assert "rel. range" in out and "dΓ*/dα" in out
    assert len(err.splitlines()) == 49 * len(KINDS) + 14
