"""The rounded tables, as CSV and as LaTeX."""

import re
import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.workflows import compare_table, run_demo
from groundeffect.workflows.report.latex import as_latex
from groundeffect.workflows.report.summary_tables import decimals_for

TITLE = "50% of $x_1 & \\input{secret} #2 ^~ <α≈3°> Müller's 翼 [*]\n\nend"
TABLE = """alpha,d_star,gamma,uncertainty,CL,CL_unc
0,0.3,0,,0.01,0.02
3,0.3,0.212345,0.00312,0.43219,0.051
-3,0.3,-0.2,0.0102,-0.4,
3,inf,0.16,,,
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    options = {"title": TITLE, "figures": False, "subtract_baseline": False}
    compare_table(tmp_path / "t.csv", tmp_path / "out", **options)
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("interval", "decimals"), [(0.0123, 3), (0.0061, 4), (0.00999, 3), (2.5, 1), (0, 4)]
)
def test_an_interval_keeps_two_significant_figures(interval, decimals):
    assert decimals_for(interval) == decimals


def test_values_are_rounded_to_their_intervals(folder):
    text = pd.read_csv(folder / "summary.csv", dtype=str).set_index(["alpha", "d_star"])
    assert list(text.loc[("3.0", "0.3"), ["gamma", "gamma_interval"]]) == ["0.2123", "0.0061"]
    assert list(text.loc[("-3.0", "0.3"), ["gamma", "gamma_interval"]]) == ["-0.200", "0.020"]
    assert text.lift_coefficient["3.0", "0.3"] == "0.43"
    rounded, full = (pd.read_csv(folder / name) for name in ("summary.csv", "results.csv"))
    for name in ("gamma_model", "deviation"):
        assert list(rounded[name]) == pytest.approx(list(full[name]), abs=0.0005)
    assert r"$3$ & $0.3$ & $0.2123 \pm 0.0061$" in (folder / "summary.tex").read_text()


def test_a_title_stays_text(folder):
    text = (folder / "summary.tex").read_text("ascii")
    assert r"50\% of \$x\_1 \& \textbackslash{}input\{secret\}" in text
    assert r"$\alpha$$\approx$3$^\circ$" in text and r"M\"{u}ller's (U+7FFC)" in text


@settings(derandomize=True)
@given(st.text())
def test_any_text_becomes_one_line_with_balanced_braces(text):
    latex = as_latex(text)
    bare = latex.replace(r"\{", "").replace(r"\}", "").replace(r"\%", "")
    assert latex.isascii() and "\n" not in latex and "%" not in bare
    assert bare.count("{") == bare.count("}")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["summary", "paper"])
def test_it_compiles_alone_and_inside_a_paper(folder, name):
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}A\input{summary}\typeout{WENT ON}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", f"{name}.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    assert "Output written" in log and ("WENT ON" in log) == (name == "paper")


@pytest.mark.slow
def test_each_caption_names_what_its_own_intervals_lack(tmp_path):
    run_demo(tmp_path, example="viscous", figures=False, workers=1)
    text = (tmp_path / "summary.tex").read_text()
    of_gamma, of_loads = re.findall(r"They omit the uncertainty from (.*?)\.", text)
    assert "sampling" in of_gamma and "baseline" in of_gamma
    assert "sampling" in of_loads and "baseline" not in of_loads  # none is subtracted from them
