"""Labels and custody sheets, drawn by Poppler and read back by ZBar."""

import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from bag_files import DEPTHS, design, export
from helpers import work, write_raster
from optisample.core.errors import InputError
from optisample.core.report.printing import PrintedPage, printed_file
from optisample.core.workflows import Features

DOTS_PER_MILLIMETRE = 300 / 25.4
# As gLabels' templates have them: the first label's left and top, their size, and their pitch.
SHEETS = {"A4": (7.48, 15.49, 63.5, 38.1, 66.04), "Letter": (4.76, 12.7, 66.675, 25.4, 69.85)}


def program(name, *arguments):
    """What a program of Poppler or ZBar prints. It must find nothing to complain of."""
    if not shutil.which(name):
        is_required = os.environ.get("CI") == "true" and not os.environ.get("OPTISAMPLE_CORE_ONLY")
        (pytest.fail if is_required else pytest.skip)(f"{name} is not installed.")
    process = subprocess.run([name, *map(str, arguments)], capture_output=True, text=True)
    assert process.returncode == 0 and "Syntax" not in process.stderr, process.stderr
    return process.stdout


def pictures(pdf):
    program("pdftoppm", "-r", 300, "-gray", "-png", pdf, pdf.with_suffix(""))
    return sorted(pdf.parent.glob(f"{pdf.stem}-*.png"))


def decoded(*files):
    settings = ["--quiet", "--raw", "--nodbus", "-Sdisable", "-Scode128.enable"]
    return program("zbarimg", *settings, *files).splitlines()


@pytest.mark.parametrize(("paper", "prefix"), [("A4", "Site_24-AB"), ("Letter", "")])
def test_each_label_is_where_the_sheet_says_and_reads_as_its_number(paper, prefix, tmp_path):
    files = {name: tmp_path / f"{name}.pdf" for name in ("LABELS", "CUSTODY")}
    settings = {"DEPTHS": DEPTHS, "DUPLICATES": 5, "BLANKS": 9, "PAPER": paper, "PREFIX": prefix}
    bags = export(tmp_path, design(12), REPORT=tmp_path / "sheet.html", **files, **settings)
    numbers = sorted(bag["sample_no"] for bag in bags)
    assert sorted(decoded(*pictures(files["CUSTODY"]))) == numbers

    sheet = html.unescape((tmp_path / "sheet.html").read_text("utf-8"))
    positions = sorted(re.findall(r"☐ (\S+).*?\[(\d+) ([ABC])(\d+)\]", sheet))
    assert [number for number, *_ in positions] == numbers
    pages = [gdal.Open(str(path)).ReadAsArray() for path in pictures(files["LABELS"])]
    left, top, width, height, pitch = SHEETS[paper]
    cuts = []
    for number, page, column, row in positions:
        x = left + "ABC".index(column) * pitch
        y = top + (int(row) - 1) * height
        edges = np.array([y, y + height, x, x + width]) * DOTS_PER_MILLIMETRE
        first, last, start, end = edges.round().astype(int)
        label = pages[int(page) - 1][..., first:last, start:end]
        # A printer may be out by a millimetre and a half.
        assert (label < 128).sum() == (label[..., 18:-18, 18:-18] < 128).sum()
        cuts.append(write_raster(tmp_path / f"{number}.tif", label))
    assert decoded(*cuts) == numbers


def test_every_character_and_check_digit_is_read(tmp_path):
    texts = [f"a{chr(code)}{last}" for last in "0F" for code in range(32, 127)]
    page = PrintedPage(210, 297)
    for position, text in enumerate(texts):
        row, column = divmod(position, 6)
        page.barcode(22 + 33 * column, 5 + 9 * row, 33, 5, text)
    (tmp_path / "all.pdf").write_bytes(printed_file([page], "", Path("all.pdf")))
    assert sorted(decoded(*pictures(tmp_path / "all.pdf"))) == sorted(texts)


@pytest.mark.parametrize("output", ["LABELS", "CUSTODY"])
def test_the_laboratory_sees_nothing_but_numbers_in_their_own_order(output, tmp_path):
    """Two campaigns with as many bags differ in nothing else."""
    quality = {"DEPTHS": DEPTHS, "DUPLICATES": 3, "BLANKS": 3}
    texts = []
    for name, sites, settings in (("a", design(22, "a"), {}), ("b", design(6, "b", 2), quality)):
        folder = tmp_path / name
        bags = export(folder, sites, **{output: folder / "page.html"}, **settings)
        text = (folder / "page.html").read_text()
        numbers = re.findall(r'class="code">(S-\w+)<', text)
        assert numbers == sorted(bag["sample_no"] for bag in bags)
        texts.append(re.sub(r'S-\w{9}|<path d="[^"]*"', "", text))
    assert texts[0] == texts[1]


def test_the_paper_suits_the_country_and_other_endings_are_refused(tmp_path):
    files = {"OUTPUT": tmp_path / "trip.gpx", "LABELS": tmp_path / "labels.pdf"}
    for place, size in (((-105, 40), "(letter)"), ((135, -25), "(A4)")):
        work("field_export", SITES=Features.from_points([place], "EPSG:4326"), **files)
        assert size in program("pdfinfo", files["LABELS"])
    with pytest.raises(InputError, match=r"\.pdf or \.html"):
        work("field_export", SITES=design(2), CUSTODY=tmp_path / "custody.docx")
