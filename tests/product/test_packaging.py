import tomllib

from helpers import ROOT


def test_every_package_is_installed():
    """The folders are mapped under one name, so setuptools cannot find them by itself."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    folders = {
        module.parent.relative_to(ROOT)
        for top in ("model", "data", "pipeline", "workflows")
        for module in (ROOT / top).rglob("*.py")
    }
    names = {".".join(["groundeffect", *folder.parts]) for folder in folders}
    names = (names - {"groundeffect.workflows.root_package"}) | {"groundeffect"}
    assert set(listed["packages"]) == names
