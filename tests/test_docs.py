"""The manual's examples run, and its reference tables match the code."""

import doctest
import re
from pathlib import Path

import pytest

import pricing
from tests import manual

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_library_pages_examples():
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", read("docs/library.md"), re.DOTALL))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "library.md", None, 0))
    assert (result.failed, result.attempted > 15) == (0, True)


def test_the_readmes_example_prints_what_it_says(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", read("README.md"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rpartition("# ")[2].strip()


def test_the_library_page_lists_exactly_the_public_names():
    table = read("docs/library.md").partition("## Names")[2].partition("\n## ")[0]
    listed = [
        name
        for line in table.splitlines()
        if line.startswith("| `")
        for name in re.findall(r"`(\w+)", line.split("|")[1])
    ]
    assert sorted(listed) == sorted(pricing.__all__)


@pytest.mark.parametrize("page", manual.tables())
def test_the_tables_are_made_from_the_code(page):
    assert read(f"docs/{page}") == manual.up_to_date(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
        assert (
            not anchor
            or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text(encoding="utf-8").lower()
        )
