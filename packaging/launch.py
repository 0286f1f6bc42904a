"""Set up Barrier Desk in an environment of its own, and run it. Needs only Python 3.11 or newer.

    python packaging/launch.py               open the window
    python packaging/launch.py ARGUMENTS     the same as `barrierdesk ARGUMENTS`
    python packaging/launch.py test          run the tests; further arguments go to pytest
    python packaging/launch.py check         run ruff, mypy and import-linter
    python packaging/launch.py bench         run the benchmarks, or those named
    python packaging/launch.py build         make the standalone program in dist/

The environment is `.venv` in the checkout, or the folder in BARRIERDESK_VENV.
"""

# Kept to syntax that an old Python can read, so that it gets as far as saying so.
from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
OLDEST_PYTHON = (3, 11)
# The optional dependencies that each of the launcher's own commands needs.
EXTRAS = {"test": "dev", "check": "dev", "bench": "dev", "build": "build"}


class LaunchError(Exception):
    """Set-up failed; the message says what to do."""


def environment() -> Path:
    return Path(os.environ.get("BARRIERDESK_VENV") or ROOT / ".venv").absolute()


def interpreter(folder: Path) -> Path:
    return folder / "Scripts" / "python.exe" if sys.platform == "win32" else folder / "bin" / "python"


def fingerprint() -> str:
    """Changes when the pins do, or when the checkout moves, since the install points into it."""
    content = CONSTRAINTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    return hashlib.sha256(content).hexdigest()


def set_up(command: list[str], advice: str) -> None:
    # Standard output belongs to the program, whose results may be piped on.
    if subprocess.call(command, stdout=sys.stderr, stdin=subprocess.DEVNULL) != 0:
        raise LaunchError(advice)


def prepare(extra: str) -> Path:
    """The environment's Python, with everything installed. A stamp is written last, so a broken install is redone."""
    folder = environment()
    python, stamp = interpreter(folder), folder / f"installed-{extra or 'run'}.txt"
    if python.exists() and stamp.exists() and stamp.read_text() == fingerprint():
        return python
    if not python.exists() or subprocess.call([str(python), "-c", "import pip"], stderr=subprocess.DEVNULL) != 0:
        if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
            raise LaunchError(f"{folder} is not empty and is not an environment. Set BARRIERDESK_VENV to a new folder.")
        print(f"Making an environment in {folder}", file=sys.stderr, flush=True)
        set_up(
            [sys.executable, "-m", "venv", "--clear", str(folder)],
            f"The environment could not be made. If {folder.parent} is read-only, set BARRIERDESK_VENV to another "
            "folder. On Debian or Ubuntu you may need: sudo apt install python3-venv",
        )
    print(
        "Installing the pinned dependencies. This happens once, and takes a minute or two.", file=sys.stderr, flush=True
    )
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    set_up(
        [*pip, "--constraint", str(CONSTRAINTS), "--editable", target],
        "The dependencies could not be installed; pip's reason is above. Check the network, then run this again.",
    )
    for done in {stamp, folder / "installed-run.txt"}:
        done.write_text(fingerprint())
    return python


def commands(python: Path, arguments: list[str]) -> list[list[str]]:
    """What to run for these arguments, in order."""
    name, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    module = [str(python), "-m"]
    if name == "test":
        return [[*module, "pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal", *rest]]
    if name == "check":
        layers = [str(python), "-c", "from importlinter.cli import lint_imports_command as lint; lint()"]
        return [[*module, "ruff", "check"], [*module, "ruff", "format", "--check"], [*module, "mypy"], layers]
    if name == "bench":
        return [[*module, "tests.benchmarks", *rest]]
    if name == "build":
        return [[str(python), str(ROOT / "packaging" / "bundle.py"), *rest]]
    # -P keeps a folder named `app` or `pricing` in the user's directory from being taken for ours.
    return [[str(python), "-P", "-m", "app", *arguments]]


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        print(f"Barrier Desk needs Python 3.11 or newer; this is {sys.version.split()[0]}.", file=sys.stderr)
        return 2
    extra = EXTRAS.get(arguments[0], "") if arguments else ""
    try:
        for command in commands(prepare(extra), arguments):
            status = subprocess.call(command, cwd=ROOT if extra else None)
            if status:
                return status
    except (LaunchError, OSError) as error:
        print(f"launch.py: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
