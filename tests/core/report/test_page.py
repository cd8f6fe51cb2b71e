import sys

from optisample.core.progress import Progress
from optisample.core.report.figures import figure_text
from optisample.core.report.page import Page

NAME = r'<script>&"$\bad{$'


def make_page():
    progress = Progress(on_warning=lambda _: None)
    page = Page(NAME, progress)
    page.table((NAME, "Value"), [(NAME, 1234.5678)])
    page.figure(lambda figure: figure.subplots().set_title(figure_text(NAME)), NAME)
    return page.html(), progress.warnings


def test_users_text_stays_text():
    html, warnings = make_page()
    assert (
        "<script>" not in html
        and "&lt;script&gt;" in html
        and "data:image/png" in html
        and not warnings
    )


def test_without_matplotlib_the_tables_remain(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    html, _ = make_page()
    assert "1,235" in html and "<img" not in html and "matplotlib is missing" in html
