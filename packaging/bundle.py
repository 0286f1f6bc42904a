"""Build dist/barrierdesk/ and an archive of it. Run by `python packaging/launch.py build`."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from notices import write_notices

from pricing import __version__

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


def strip_symbols() -> None:
    """Debugging symbols are a tenth of the size. Qt has none, and `strip` breaks the libraries in the .libs folders."""
    inside = FOLDER / "_internal"
    folders = [*inside.glob("python3*"), *(inside / name for name in ("llvmlite", "numba", "numpy", "scipy"))]
    libraries = [*inside.glob("libpython*"), *(path for folder in folders for path in folder.rglob("*.so"))]
    subprocess.run(["strip", *(path for path in libraries if not path.is_symlink())], check=True)


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file() and not path.is_symlink()) / 1e6


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    draw_icons()
    options = ["--noconfirm", "--log-level", "WARN", "--distpath", str(DIST), "--workpath", str(BUILD)]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, str(HERE / "barrierdesk.spec")], check=True)
    write_notices(FOLDER / "licenses", BUILD / "system-libraries.txt")
    (FOLDER / "VERSION").write_text(f"{__version__}\n")
    shutil.copy(BUILD / "icon.png", FOLDER / "barrierdesk.png")
    if sys.platform == "linux":
        strip_symbols()
        for name in ("barrierdesk.desktop", "install-desktop-entry.sh"):
            shutil.copy(HERE / name, FOLDER)

    name = f"barrierdesk-{__version__}-{platform.system()}-{platform.machine()}".lower()
    packed = FOLDER.name
    if sys.platform == "darwin":
        packed = "Barrier Desk.app"
        shutil.copytree(FOLDER / "licenses", DIST / packed / "Contents" / "Resources" / "licenses", dirs_exist_ok=True)
    archive = shutil.make_archive(str(DIST / name), "zip" if sys.platform == "win32" else "gztar", DIST, packed)
    print(f"Built {FOLDER} ({megabytes(FOLDER):.0f} MB) and {archive}")


if __name__ == "__main__":
    main()
