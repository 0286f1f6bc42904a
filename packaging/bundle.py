"""Build dist/barrierdesk/ and an archive of it. Run by `python packaging/launch.py build`."""

import filecmp
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from notices import write_notices

from pricing import __version__
from pricing.caching import entries, processor

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
FOLDER = DIST / "barrierdesk"


def draw_icons() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PySide6.QtGui import QGuiApplication, QIcon

    application = QGuiApplication([])
    picture = QIcon(str(ROOT / "resources" / "icon.svg")).pixmap(256, 256)
    for name in ("icon.png", "icon.ico", "icon.icns"):
        if not picture.save(str(BUILD / name)):
            sys.exit(f"Qt could not write {name}")
    application.shutdown()


def compile_kernels() -> None:
    """Into build/kernels, for most processors and not just this one."""
    shutil.rmtree(BUILD / "kernels", ignore_errors=True)
    (BUILD / "kernels").mkdir()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    with tempfile.TemporaryDirectory() as cache:
        variables = inherited | processor.portable_settings() | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-m", "app", "--compile-kernels"], cwd=ROOT, env=variables, check=True)
        for entry in Path(cache).rglob(f"*{entries.SUFFIX}"):
            shutil.copy(entry, BUILD / "kernels")


def freeze() -> None:
    options = ["--noconfirm", "--log-level", "WARN", "--distpath", str(DIST), "--workpath", str(BUILD)]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, str(HERE / "barrierdesk.spec")], check=True)


def strip_symbols() -> None:
    """Debugging symbols are a tenth of the size. Qt has none, and `strip` breaks the libraries in the .libs folders."""
    inside = FOLDER / "_internal"
    folders = [*inside.glob("python3*"), *(inside / name for name in ("llvmlite", "numba", "numpy", "scipy"))]
    libraries = [*inside.glob("libpython*"), *(path for folder in folders for path in folder.rglob("*.so"))]
    subprocess.run(["strip", *(path for path in libraries if not path.is_symlink())], check=True)


def link_duplicates() -> None:
    """numpy and scipy each bring a copy of the same Fortran runtime."""
    inside = FOLDER / "_internal"
    for copy in inside.glob("scipy.libs/*"):
        original = inside / "numpy.libs" / copy.name
        if original.is_file() and filecmp.cmp(original, copy, shallow=False):
            copy.unlink()
            copy.symlink_to(os.path.relpath(original, copy.parent))


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file() and not path.is_symlink()) / 1e6


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    draw_icons()
    compile_kernels()
    if sys.platform == "darwin":
        # The spec takes them from here, since PyInstaller signs the .app and nothing may be added to it afterwards.
        shutil.rmtree(BUILD / "licenses", ignore_errors=True)
        write_notices(BUILD / "licenses", BUILD / "system-libraries.txt")
    freeze()
    write_notices(FOLDER / "licenses", BUILD / "system-libraries.txt")
    (FOLDER / "VERSION").write_text(f"{__version__}\n")
    shutil.copy(BUILD / "icon.png", FOLDER / "barrierdesk.png")
    if sys.platform == "linux":
        strip_symbols()
        link_duplicates()
        for name in ("barrierdesk.desktop", "install-desktop-entry.sh"):
            shutil.copy(HERE / name, FOLDER)

    name = f"barrierdesk-{__version__}-{platform.system()}-{platform.machine()}".lower()
    packed = "Barrier Desk.app" if sys.platform == "darwin" else FOLDER.name
    archive = shutil.make_archive(str(DIST / name), "zip" if sys.platform == "win32" else "gztar", DIST, packed)
    print(f"Built {FOLDER} ({megabytes(FOLDER):.0f} MB) and {archive}")


if __name__ == "__main__":
    main()
