"""The licence notices of everything in the standalone program."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
_LICENCE_FILE = re.compile(r"(^|/)(licen[cs]e|copying|notice|authors)[^/]*$|dist-info/licenses/", re.IGNORECASE)
_INTRODUCTION = """\
Barrier Desk includes the software below. Each one's licence is in the folder of its name.

Qt and PySide6 (The Qt Company Ltd and contributors) are used under the GNU Lesser General Public License version 3:
see qt/LGPL-3.0.txt, and qt/GPL-3.0.txt, to which it refers. They are unmodified shared libraries in
_internal/PySide6 and _internal/shiboken6, and you may replace them with builds of your own. Their source, with the
notices of the code that Qt itself includes, is at https://download.qt.io/official_releases/ under the version below.

The Inter font (The Inter Project Authors) is under the SIL Open Font License: see inter/OFL.txt.
The program's loader is from PyInstaller, whose licence lets it be shipped with any program.

"""


def _with_dependencies(name: str, found: dict[str, metadata.Distribution]) -> dict[str, metadata.Distribution]:
    try:
        distribution = metadata.distribution(name)
    except metadata.PackageNotFoundError:  # It is for another system.
        return found
    if distribution.name not in found:
        found[distribution.name] = distribution
        for requirement in distribution.requires or ():
            if "extra ==" not in requirement:
                _with_dependencies(re.split(r"[^\w.-]", requirement)[0], found)
    return found


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _system_packages(listing: Path) -> list[str]:
    """The Debian packages from which system libraries were copied."""
    if sys.platform != "linux" or not shutil.which("dpkg"):
        return []
    names = [Path(line).name for line in listing.read_text().splitlines()]
    owners = subprocess.run(["dpkg", "--search", *(f"*/{name}" for name in names)], capture_output=True, text=True)
    return sorted({line.split(":")[0] for line in owners.stdout.splitlines()})


def write_notices(folder: Path, system_libraries: Path) -> None:
    distributions = _with_dependencies("barrierdesk", {"pyinstaller": metadata.distribution("pyinstaller")})
    del distributions["barrierdesk"]
    lines = [f"Python {sys.version.split()[0]}: PSF-2.0"]
    for name, distribution in sorted(distributions.items(), key=lambda pair: pair[0].lower()):
        facts = distribution.metadata
        licence = (facts.get_all("License-Expression") or facts.get_all("License") or ["see its folder"])[0]
        lines.append(f"{name} {distribution.version}: {licence.splitlines()[0][:90]}")
        files = [
            file
            for file in distribution.files or ()
            if _LICENCE_FILE.search(file.as_posix()) and file.suffix not in (".py", ".pyc")
        ]
        for file in files:
            _copy(Path(file.locate()), folder / name / "-".join(file.parts[1:]))
        if not files:
            (folder / name).mkdir(parents=True, exist_ok=True)
            (folder / name / "METADATA.txt").write_text(distribution.read_text("METADATA") or "", encoding="utf-8")
    for place in (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)):
        if (place / "LICENSE.txt").exists():
            _copy(place / "LICENSE.txt", folder / "Python" / "LICENSE.txt")
    for package in _system_packages(system_libraries):
        lines.append(f"{package}: a system library, unmodified; see system/{package}.txt")
        if (notice := Path("/usr/share/doc", package, "copyright")).exists():
            _copy(notice, folder / "system" / f"{package}.txt")
    shutil.copytree(HERE / "licenses", folder / "qt", dirs_exist_ok=True)
    _copy(HERE.parent / "resources" / "fonts" / "OFL.txt", folder / "inter" / "OFL.txt")
    (folder / "NOTICE.txt").write_text(_INTRODUCTION + "\n".join(lines) + "\n", encoding="utf-8")
