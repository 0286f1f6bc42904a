import shutil
import subprocess

import pytest

from app.reports import documents


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
@pytest.mark.parametrize("text", ["<p>Text</p>", "<table><tr><td>Text</td></tr></table>"])
def test_no_heading_is_left_at_the_foot_of_a_page(qapp, tmp_path, monkeypatch, text):
    environment, path, on_pages = documents.templates(), tmp_path / "report.pdf", set()
    body = "{{ '<p>Line</p>' | safe * lines }}<p class='section'>Chapter</p><p class='study'>Heading</p>" + text
    template = environment.from_string('{% extends "base.html" %}{% block content %}' + body + "{% endblock %}")
    monkeypatch.setattr(documents, "templates", lambda: environment)
    for lines in range(34, 44):
        documents.write_document(path, template, "Report", lines=lines)
        pages = subprocess.check_output(["pdftotext", path, "-"], text=True).split("\f")
        (number,) = {
            place for place, page in enumerate(pages) for word in ("Chapter", "Heading", "Text") if word in page
        }
        on_pages.add(number)
    assert on_pages == {0, 1}


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_nor_anywhere_in_a_long_report(qapp, tmp_path, monkeypatch):
    environment, path = documents.templates(), tmp_path / "report.pdf"
    part = "<p class='study'>Heading</p><p>Text</p><table><tr><td>{}</td></tr></table>"
    body = "".join(part.format("Line<br>" * (count % 7)) for count in range(300))
    template = environment.from_string('{% extends "base.html" %}{% block content %}' + body + "{% endblock %}")
    monkeypatch.setattr(documents, "templates", lambda: environment)
    documents.write_document(path, template, "Report")
    pages = subprocess.check_output(["pdftotext", path, "-"], text=True).split("\f")
    assert [page.count("Heading") for page in pages] == [page.count("Text") for page in pages]
    assert sum(page.count("Text") for page in pages) == 300
