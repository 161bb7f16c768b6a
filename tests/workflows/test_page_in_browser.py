"""The report as a reader meets it, in headless Chromium."""

import io
import os
import re
import shutil

import moving
import numpy as np
import pytest
import xarray as xr
from browser import chromium
from campaigns import RIG
from PIL import Image

from groundeffect.pipeline.core.cases import CaseIndex
from groundeffect.workflows import compare_table, run_campaign
from groundeffect.workflows.demo.synthetic import synthetic_case
from groundeffect.workflows.report.page import write_report
from groundeffect.workflows.report.picture import Picture

PROGRAM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not PROGRAM or os.name != "posix", reason="needs chromium on PATH, and POSIX pipes"
)
LAPTOP, PHONE = 1366, 360
PAPER = 680  # pixels across A4, inside the margins
MARKUP = """</title></pre><i id="mine">a&b</i>'\"{{7*7}}"""
OPEN_CASES = "[...document.querySelectorAll('.case[open] h3')].map(h => h.textContent)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with chromium(PROGRAM, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def picture(caption):
    webp = io.BytesIO()
    Image.new("RGB", (1200, 700), "grey").save(webp, "webp")
    return Picture(name="grey", caption=caption, files={}, webp=webp.getvalue(), size=(1200, 700))


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """The address of a report of 49 cases."""
    folder = tmp_path_factory.mktemp("grid")
    cases = [(a, d) for a in range(-3, 4) for d in (0.3, 0.4, 0.5, 0.75, 1.25, 2, 3)]
    rows = "".join(f"{a},{d},{0.05 * a}\n" for a, d in cases)
    (folder / "table.csv").write_text(f"alpha,d_star,gamma\n{rows}")
    results = compare_table(folder / "table.csv", folder / "out", figures=False)
    shown = [picture("grey")] * 2
    write_report(
        results, shown, {CaseIndex(*case): shown for case in cases}, folder / "report.html"
    )
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """That of a run with a failure and repeats, in which all of the user's text is markup."""
    folder, rng = tmp_path_factory.mktemp("awkward"), np.random.default_rng(0)
    for name in ("0_0.3_a", "0_0.3_b", "3_0.3_a", "3_0.3_b"):
        synthetic_case(int(name[0]), 0.3, rng)[0].to_netcdf(folder / f"{name}.nc")
    (folder / "1_0.3_<i id=mine>.nc").write_text("not a field")
    settings = RIG | {"title": MARKUP + "W" * 90}
    settings["data"] = {"files": str(folder / "{alpha}_{d_star}_{repeat}.nc")}
    results = run_campaign(settings, folder / "out", figures=False, workers=1)
    results = results.assign_coords(repeat=[MARKUP + str(r) for r in results["repeat"].values])
    results.attrs |= {"section": MARKUP, "campaign": MARKUP, "warnings": MARKUP}
    write_report(results, [picture(MARKUP)], {}, folder / "report.html")
    return (folder / "report.html").as_uri()


@pytest.mark.slow
@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_cell_or_a_row_opens_its_case_and_no_other(tab, grid, width):
    tab.open(grid, width)
    assert tab.value(OPEN_CASES) == []
    for clicked, case in [
        ("#map tbody tr:last-child td:last-child", "α = 3°, D* = 0.3"),
        ("#table tbody tr:nth-child(9) td:nth-child(4)", "α = -2°, D* = 0.4"),
        ("#map tbody tr:first-child td", "α = -3°, D* = 3"),
    ]:
        tab.click(clicked)
        assert tab.value(OPEN_CASES) == [case]
        top = tab.value("document.querySelector('.case[open]').getBoundingClientRect().top")
        assert -1 < top < 400 and tab.value(OVERFLOW) == 0
    tab.click(".case[open] summary")
    assert tab.value(OPEN_CASES) == []
    tab.click(clicked)  # the address does not change
    assert tab.value(OPEN_CASES) == [case]


@pytest.mark.slow
def test_the_keyboard_and_an_address_open_a_case(tab, grid):
    tab.open(grid, LAPTOP)
    for _ in range(20):
        tab.press("Tab")
        if tab.value("document.activeElement.matches('#map td a')"):
            break
    tab.press("Enter")
    assert tab.value(OPEN_CASES) == ["α = -3°, D* = 3"]
    tab.press("Enter")  # the focus has followed
    assert tab.value(OPEN_CASES) == []
    tab.open(f"{grid}#alpha1_D0.75", LAPTOP)
    assert tab.value(OPEN_CASES) == ["α = 1°, D* = 0.75"]


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_text_stays_text_and_the_page_fits_and_fetches_nothing(tab, awkward, width):
    tab.open(awkward, width)
    tab.value("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert tab.value(OVERFLOW) == 0
    assert tab.value("document.querySelectorAll('#mine').length") == 0
    assert tab.value("document.title").startswith(MARKUP)
    assert tab.value("document.images[0].alt") == MARKUP
    text = tab.value("document.body.innerText")
    assert f"{MARKUP}a" in text and "<i id=mine>.nc" in text and f'section "{MARKUP}"' in text
    fetched = {sent["request"]["url"] for sent in tab.seen("Network.requestWillBeSent")}
    assert {url for url in fetched if not url.startswith("data:")} == {awkward}
    assert not tab.seen("Runtime.exceptionThrown")
    links = "[...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length"
    assert tab.value(links) == 0


def test_paper_has_every_case_and_whole_tables(tab, grid, awkward):
    tab.open(grid, LAPTOP)
    pages = len(re.findall(rb"/Type /Page\b", tab.pdf()))
    assert 49 / 5 < pages < 49  # folded, they would take two
    assert tab.value(OPEN_CASES) == []
    tab.open(awkward, PAPER)
    tab.call("Emulation.setEmulatedMedia", media="print")
    tab.value("dispatchEvent(new Event('beforeprint'))")
    overflow = tab.value(OVERFLOW)
    tab.call("Emulation.setEmulatedMedia", media="")
    assert overflow == 0


@pytest.mark.slow
def test_a_moving_case_steps_through_its_phases(tab, tmp_path):
    cases = {(0, 0.35): moving.phases().thin(phase=3, x=2, y=2)}
    run_campaign(moving.SETTINGS | {"title": MARKUP}, tmp_path, cases=cases, workers=1)
    tab.open((tmp_path / "report.html").as_uri() + "#alpha0_D0.35", PHONE)
    shown = "[...document.querySelectorAll('.case img:not([hidden])')].map(i => i.dataset.label)"
    assert tab.value(shown) == ["0°"] and tab.value(OVERFLOW) == 0
    tab.click(".stepper input")  # in its middle
    assert tab.value(shown) in (["135°"], ["180°"])
    assert tab.value("document.querySelector('#mine')") is None
    field = xr.load_dataset(tmp_path / "fields" / "alpha0_D0.35.nc")
    ahead = field.sel(x=slice(None, -0.1))
    assert xr.corr(*(ahead[n] - ahead[n].mean("phase") for n in ("v", "v_model"))) > 0.95
