"""`barrierdesk FILE`, as a desktop's "Open with" calls it."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli import windowed
from app.cli.commands import commands


@pytest.fixture
def opened(tmp_path, monkeypatch):
    paths = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(windowed, "open_window", lambda files, *_: paths.extend(files))
    return paths


@pytest.mark.parametrize("arguments", [["my book.bdesk"], ["deals"], ["deals.csv", "--decimal", "comma"]])
def test_a_file_alone_opens_the_window_on_it(opened, arguments):
    Path(arguments[0]).touch()
    assert (CliRunner().invoke(commands, arguments).exit_code, opened) == (0, [Path(arguments[0])])


@pytest.mark.parametrize(
    ("word", "complaint"), [("gone.csv", "does not exist"), ("prise", "No such command"), ("price", "Missing argument")]
)
def test_a_missing_file_is_told_from_a_misspelt_command_and_a_command_wins(opened, word, complaint):
    Path("price").touch()
    result = CliRunner().invoke(commands, [word])
    assert (result.exit_code, complaint in result.output, opened) == (2, True, [])


@pytest.mark.parametrize(("name", "place"), [("deals.csv", 0), ("mine.bdesk", 1)])
def test_a_market_is_read_before_a_table_and_after_a_book(opened, name, place):
    for each in (name, "market.json"):
        Path(each).touch()
    CliRunner().invoke(commands, ["open", name, "--market", "market.json"])
    assert opened.index(Path("market.json")) == place
