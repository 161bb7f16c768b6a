"""No first import may race between dask's worker threads.

Python does not wait for a package that another thread is still importing before it imports one of
that package's modules. The second thread then sees a package that is only half there.
"""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT, write_campaign

# These run in one thread only: the command line, and the process that reads binary files.
SINGLE_THREADED = ("workflows/cli/", "data/readers/isolated_server.py")
MODULES = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in ("model", "data", "pipeline", "workflows")
    for path in (ROOT / folder).rglob("*.py")
)
# One case is held back until the other is halfway through importing Matplotlib.
MEASURE_IN_THREADS = """
import sys, threading, time
import dask

half_imported = threading.Event()

def stage_the_race(event, arguments):
    if event == "import" and arguments[0] == "matplotlib._fontconfig_pattern":
        half_imported.set()
        time.sleep(3)
    if event == "open" and "a2_D1" in str(arguments[0]) and "B2" in str(arguments[0]):
        half_imported.wait(20)

sys.addaudithook(stage_the_race)
import groundeffect as ge

with dask.config.set(scheduler="threads", num_workers=2):
    print(*ge.measure(ge.open_campaign(sys.argv[1])).status.values.flat, sep="\\n")
"""


def unguarded_imports(node, in_function=False):
    """The lines of the imports that a function makes without holding the lock."""
    if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "IMPORT_LOCK":
        return []
    if isinstance(node, ast.Import | ast.ImportFrom):
        # A bare `import scipy` defers each of its subpackages until that is first used.
        return [node.lineno] if in_function or ast.unparse(node) == "import scipy" else []
    in_function = in_function or isinstance(node, ast.FunctionDef)
    children = ast.iter_child_nodes(node)
    return [line for child in children for line in unguarded_imports(child, in_function)]


@pytest.mark.slow
def test_every_deferred_import_holds_the_lock():
    unguarded = {
        module: lines
        for module in MODULES
        if not module.startswith(SINGLE_THREADED)
        and (lines := unguarded_imports(ast.parse((ROOT / module).read_text("utf-8"))))
    }
    assert not unguarded


@pytest.mark.parametrize("code", ["import scipy", "def f():\n    if f:\n        import h5py"])
def test_an_unguarded_import_would_be_noticed(code):
    assert unguarded_imports(ast.parse(code))


@pytest.mark.slow
def test_a_fresh_process_loses_no_case_in_threads(tmp_path):
    section = '[model]\nsection = "NACA 0006"'  # only a wing with thickness needs Matplotlib
    campaign = write_campaign(tmp_path, angles=(0, 2), heights=[1], extra=section)
    command = [sys.executable, "-c", MEASURE_IN_THREADS, campaign]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["ok", "ok"], done.stderr
