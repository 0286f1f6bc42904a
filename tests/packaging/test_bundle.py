"""The build's order for macOS, with PyInstaller simulated. `.ci/check-bundle` runs the real program on Linux."""

import runpy
import sys
import tarfile
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from pricing.caching import SHIPPED

ROOT = Path(__file__).parents[2]
PACKAGING = ROOT / "packaging"


@pytest.fixture
def macos_analysis(monkeypatch):
    """What the spec asks PyInstaller to analyse."""
    monkeypatch.setitem(sys.modules, "PyInstaller.utils.hooks", MagicMock())
    monkeypatch.setattr(sys, "path", list(sys.path))
    steps = {name: MagicMock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        runpy.run_path(str(PACKAGING / "barrierdesk.spec"), {"SPECPATH": str(PACKAGING), **steps})
    return steps["Analysis"].call_args.kwargs


def test_pyinstaller_is_given_the_licences_and_kernels_to_sign(macos_analysis):
    places = dict(macos_analysis["datas"])
    assert places[str(ROOT / "build" / "licenses")] == "licenses"
    assert ROOT / places[str(ROOT / "build" / "kernels")] == SHIPPED


def test_hashlib_keeps_its_openssl_half_which_is_all_that_some_pythons_have(macos_analysis):
    assert "_hashlib" not in macos_analysis["excludes"]


def test_nothing_is_added_to_the_app_after_it_is_signed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    main = runpy.run_path(str(PACKAGING / "bundle.py"))["main"]
    build, dist = tmp_path / "build", tmp_path / "dist"

    def freeze():
        assert (build / "licenses" / "NOTICE.txt").exists()
        (dist / "barrierdesk").mkdir(parents=True)
        (dist / "Barrier Desk.app").mkdir()

    def write_notices(folder, system_libraries):
        folder.mkdir()
        (folder / "NOTICE.txt").touch()

    main.__globals__.update(BUILD=build, DIST=dist, FOLDER=dist / "barrierdesk", sys=MagicMock(platform="darwin"))
    main.__globals__.update(draw_icons=(build / "icon.png").touch, compile_kernels=MagicMock())
    main.__globals__.update(freeze=freeze, write_notices=write_notices)
    main()
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        assert archive.getnames() == ["Barrier Desk.app"]
