"""The manual's examples run, its links lead somewhere, and its references are complete."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest
from helpers import ROOT

from groundeffect.data import open_results
from groundeffect.data.cases.finding import cases_from_table
from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.variables import LONG_NAMES
from groundeffect.workflows.campaign.checking import read_settings
from groundeffect.workflows.campaign.writing import key_table
from groundeffect.workflows.demo.demo_campaign import write_demo

PAGES = {page.name: page.read_text("utf-8") for page in sorted((ROOT / "docs").glob("*.md"))}
README = (ROOT / "README.md").read_text("utf-8")
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
KEY_TABLE = re.compile(r"^\| Key \|.*(?:\n\|.*)*", re.MULTILINE)


def assert_printed(shown, printed):
    """Check a page's block of output. A "…" in the block stands for text that is left out."""
    printed = " ".join(printed.split())
    for part in shown.split("…"):
        assert " ".join(part.split()) in printed


def run_examples(page, tmp_path):
    """Run a page's commands, and compare each `text` block with the last command's output."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"PATH": path, "MPLBACKEND": "agg", "DASK_SCHEDULER": "synchronous"}
    settings |= {"PYTHONUTF8": "1"}
    options = {"cwd": tmp_path, "env": os.environ | settings, "encoding": "utf-8"}
    printed = ""
    for language, mark, code in BLOCK.findall(PAGES[page]):
        if mark == "notest":
            assert language != "python" or compile(code, page, "exec")
        elif language == "text":
            assert_printed(code, printed)
        elif language == "toml":
            assert read_settings(tomllib.loads(code)).stated
            if mark:
                (tmp_path / mark).write_text(code)
        elif language == "csv":
            (tmp_path / "cases.csv").write_text(code)
            assert cases_from_table(tmp_path / "cases.csv", tmp_path)
        else:
            program = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
            done = subprocess.run([*program, code], capture_output=True, **options)
            assert done.returncode == 0, done.stderr
            printed = done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("page", [n for n in PAGES if BLOCK.search(PAGES[n]) and n != "delft.md"])
def test_examples_run(page, tmp_path):
    if page == "python.md":
        write_demo(tmp_path / "demo" / "campaign")
    run_examples(page, tmp_path)


@pytest.mark.slow
def test_the_real_example_gives_its_numbers(shared, tmp_path):
    """On the sample's copies of the public repository's frames, under their names there."""
    folder = tmp_path / "PIV" / "Group_1_cleaned"
    for alpha, ending in ((0, "_01"), (5, ""), (15, "")):
        name = f"alpha{alpha}_SubOverTimeMin_sL=all{ending}_PIV_MP(3x32x32_50ov)=unknown"
        shutil.copytree(shared / "delft" / f"alpha{alpha:02}_frames", folder / name)
    run_examples("delft.md", tmp_path)
    case = open_results(tmp_path / "delft").sel(alpha=5).squeeze()
    for name, digits in (("gamma", 3), ("lift_coefficient", 3), ("drag_coefficient", 4)):
        value, interval = case[name].item(), case[f"{name}_interval"].item()
        assert f"{value:.{digits}f} ± {interval:.{digits}f}" in PAGES["delft.md"]


def test_the_citation_is_of_this_release():
    assert f"version: {version('groundeffect')}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_index_lists_every_public_name():
    index, listed, bold = PAGES["api.md"], {}, set()
    for package, names in re.findall(r"^\| (?:`(\w+)` )?\| ([*`].*?) \|", index, re.MULTILINE):
        if package:
            current = listed[package] = set()
        current.update(re.findall(r"`(\w+)`", names))
        bold.update(re.findall(r"\*\*`(\w+)`", names))
    packages = ("model", "data", "pipeline", "workflows")
    assert listed == {name: {*import_module(f"groundeffect.{name}").__all__} for name in packages}
    assert bold == {*import_module("groundeffect").__all__}


def test_links():
    for name, text in (PAGES | {"../README.md": README}).items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            page = ROOT / "docs" / name
            file = page.parent / target if target else page
            assert file.exists(), (name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
                ], (name, anchor)


def test_the_table_of_keys_is_as_declared():
    page = ROOT / "docs" / "keys.md"
    table = KEY_TABLE.search(PAGES[page.name])[0]
    if os.environ.get("UPDATE_DOCS"):
        page.write_text(PAGES[page.name].replace(table, key_table()), "utf-8")
        table = KEY_TABLE.search(page.read_text("utf-8"))[0]
    assert table == key_table(), (
        "regenerate it: UPDATE_DOCS=1 pytest tests/product/test_docs.py -k table_of_keys"
    )


def test_every_variable_and_flag_is_documented():
    terms = [name for name in LONG_NAMES if name.startswith("uncertainty_")]
    # An uncertainty may be documented with its variable, as "each with an `_uncertainty`".
    variables = {name.removesuffix("_uncertainty") for name in LONG_NAMES if name not in terms}
    of_a_load = re.compile(
        "(coefficient|pressure|efficiency|phase|amplitude|lag|height|thickness|separation|reattachment)"
        "_(interval|model|balance_interval|balance|viscous)"
    )
    variables = {of_a_load.sub(r"\1", name) for name in variables}
    variables = {re.sub(r".*_(by_phase|amplitude|lag)$", r"NAME_\1", name) for name in variables}
    assert not [name for name in variables if f"`{name}`" not in PAGES["results.md"]]
    assert not [
        t for t in terms if f"`{t.removeprefix('uncertainty_')}`" not in PAGES["uncertainty.md"]
    ]
    assert set(re.findall(r"^\| `(\w+)` \|", PAGES["flags.md"], re.M)) == set(map(str, Flag))
