"""The manual's examples run, its links lead somewhere, and its references are complete."""

import os
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from helpers import ROOT

from groundeffect.data.cases.finding import cases_from_table
from groundeffect.pipeline.codes import Flag
from groundeffect.pipeline.variables import LONG_NAMES
from groundeffect.workflows.campaign.checking import read_settings
from groundeffect.workflows.campaign.writing import key_table
from groundeffect.workflows.demo.demo_campaign import write_demo

PAGES = {page.name: page.read_text("utf-8") for page in sorted((ROOT / "docs").glob("*.md"))}
README = (ROOT / "README.md").read_text("utf-8")
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
KEY_TABLE = re.compile(r"^\| Key \|.*(?:\n\|.*)*", re.MULTILINE)


@pytest.mark.parametrize("page", [name for name in PAGES if BLOCK.search(PAGES[name])])
def test_examples_run(page, tmp_path):
    if "demo/campaign" in PAGES[page] and "groundeffect demo -o demo -" not in PAGES[page]:
        write_demo(tmp_path / "demo" / "campaign")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "MPLBACKEND": "agg"}}
    for language, mark, code in BLOCK.findall(PAGES[page]):
        if mark == "notest":
            compile(code, page, "exec")
        elif language == "toml":
            assert read_settings(tomllib.loads(code)).stated
            if mark:
                (tmp_path / mark).write_text(code)
        elif language == "csv":
            (tmp_path / "cases.csv").write_text(code)
            assert cases_from_table(tmp_path / "cases.csv", tmp_path)
        else:
            program = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
            done = subprocess.run([*program, code], capture_output=True, text=True, **options)
            assert done.returncode == 0, done.stderr


def test_the_readme_example_runs(tmp_path, monkeypatch):
    (code,) = [code for language, _, code in BLOCK.findall(README) if language == "python"]
    monkeypatch.chdir(tmp_path)
    truth = pd.read_csv(write_demo(tmp_path / "demo" / "campaign").with_name("truth.csv"))
    raw, names = truth.set_index(["alpha", "d_star"]).gamma_raw.to_xarray(), {}
    exec(code, names)
    plt.close("all")
    assert abs(names["results"].gamma - (raw - raw.sel(alpha=0))).max() < 0.01
    assert (tmp_path / "result.png").is_file()


def test_the_index_lists_every_public_name():
    index, listed, bold = PAGES["python.md"].partition("## Index")[2], {}, set()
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
    page = ROOT / "docs" / "campaign.md"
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
        "(coefficient|pressure)_(interval|model|balance_interval|balance|viscous)"
    )
    variables = {of_a_load.sub(r"\1", name) for name in variables}
    assert not [name for name in variables if f"`{name}`" not in PAGES["results.md"]]
    assert not [
        t for t in terms if f"`{t.removeprefix('uncertainty_')}`" not in PAGES["uncertainty.md"]
    ]
    manual = "".join(PAGES.values())
    assert not [flag for flag in Flag if not re.search(rf"^\| (`\w+`, )*`{flag}`", manual, re.M)]
