"""From the zip to an exported design in the real desktop.

Pictures of each step stay in the test's folder.
"""

import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest

from helpers import ROOT, require, run_desktop


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    require("qgis")
    folder = tmp_path_factory.mktemp("first hour")
    subprocess.run([ROOT / "scripts/package", folder], check=True, capture_output=True)
    first = run_desktop(folder, "first_hour_driver.py")
    shutil.rmtree(folder / "temporary")
    return folder, first, run_desktop(folder, "first_hour_driver.py")


def test_start_here_leads_to_an_exported_design(hour):
    folder, first, _ = hour
    assert any("OptiSample menu" in text for text in first["greeting"])
    assert first["design"][0] and first["export"][0] and "could not be" not in first["design"][1], (
        first["design"]
    )
    assert (folder / "trip.gpx").read_text("utf-8").count("<wpt ") == 30
    assert [name for name, _ in first["tree"]][:2] == ["Alunite: 30 sites", "Alunite: weights"]
    assert first["reports"] == ["Alunite: Mineral sampling design", "Alunite: Export for the field"]


def test_the_design_is_whole_when_the_project_is_opened_again(hour):
    folder, first, later = hour
    assert (later["tree"], later["contents"]) == (first["tree"], first["contents"])
    assert (
        all(layer[0] for layer in later["contents"].values())
        and len(later["contents"]["Alunite: 30 sites"][3]) == 30
    )
    assert len(list(folder.glob("profiles/default/OptiSample results/*/report.html"))) == 1


def test_a_second_design_goes_on_top_and_the_plugin_unloads_in_mid_run(hour):
    later = hour[2]
    assert [name for name, _ in later["second tree"]][:3] == [
        "Alunite: 30 sites (2)",
        "Alunite: weights (2)",
        "Alunite: 30 sites",
    ]
    assert later["has menu"] and later["menu is gone"]


def test_the_toolbox_finds_tools_by_plain_words(hour):
    wanted = {
        "soil": "covariate_sampling",
        "gold": "wofe_targets",
        "alunite": "mineral_sampling",
        "GPS": "field_export",
    }
    assert all(
        tool in hour[1]["search"][word] and len(hour[1]["search"][word]) < 10
        for word, tool in wanted.items()
    )


def test_every_help_button_opens_a_page_whose_links_lead_somewhere(hour):
    pages = [Path(unquote(urlparse(address).path)) for address in hour[1]["help"]]
    assert len(pages) > 40 and all(page.suffix == ".html" and page.is_file() for page in pages)
    for page in next(hour[0].rglob("optisample/help")).rglob("*.html"):
        text = page.read_text("utf-8")
        for file, anchor in re.findall(r'(?:href|src)="(?!http)([^"#]*)#?([^"]*)"', text):
            target = page.parent / file if file else page
            assert target.is_file() and (
                not anchor or f'id="{anchor}"' in target.read_text("utf-8")
            ), (page, file)
        assert not re.search(
            r"`|\]\(|\*\*|\| --- ", re.sub("<(pre|code)>.*?</\\1>", "", text, flags=re.S)
        ), page
