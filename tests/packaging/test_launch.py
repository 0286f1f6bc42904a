"""The launcher's decisions. CI itself runs it for real."""

import ast
import importlib.util
import re
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """The launcher, with the commands that it would run listed in `calls`. Those naming `failing` fail."""
    spec = importlib.util.spec_from_file_location("launch", ROOT / "packaging" / "launch.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.calls, module.failing = [], None

    def call(command, **_):
        module.calls.append(command)
        if "venv" in command:
            module.interpreter(Path(command[-1])).parent.mkdir(parents=True)
            module.interpreter(Path(command[-1])).touch()
        return int(module.failing in command)

    monkeypatch.setenv("BARRIERDESK_VENV", str(tmp_path / "an environment"))
    monkeypatch.setattr(module.subprocess, "call", call)
    return module


def installs(launch):
    return sum("install" in command for command in launch.calls)


def test_a_second_start_skips_the_install_and_arguments_are_passed_on(launch):
    assert launch.main([]) == launch.main(["price", "my deals.csv"]) == 0
    assert (installs(launch), launch.calls[-1][-3:]) == (1, ["app", "price", "my deals.csv"])
    launch.main(["test", "-k", "x"])
    launch.main(["test"])
    launch.main([])
    assert installs(launch) == 2


def test_a_failed_install_is_explained_and_tried_again(launch, capsys):
    launch.failing = "install"
    assert launch.main([]) == 2
    assert "could not be installed" in capsys.readouterr().err
    launch.failing = None
    assert (launch.main([]), installs(launch)) == (0, 2)


def test_a_folder_that_is_not_an_environment_is_never_cleared(launch):
    launch.environment().mkdir()
    (launch.environment() / "precious.txt").touch()
    assert (launch.main([]), launch.calls) == (2, [])


def test_windows_has_its_own_layout(launch, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert launch.interpreter(Path("env")).parts == ("env", "Scripts", "python.exe")


def test_it_imports_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse((ROOT / "packaging" / "launch.py").read_text(), feature_version=(3, 7))))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert names | {node.module for node in nodes if isinstance(node, ast.ImportFrom)} <= sys.stdlib_module_names


def test_every_dependency_is_pinned():
    def name(requirement):
        return re.split(r"[^\w.-]", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = [
        *project["dependencies"],
        *(each for group in project["optional-dependencies"].values() for each in group),
    ]
    pinned = {name(line) for line in (ROOT / "packaging" / "constraints.txt").read_text().splitlines() if "==" in line}
    assert set(map(name, wanted)) <= pinned
