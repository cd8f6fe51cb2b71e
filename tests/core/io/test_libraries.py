import numpy as np
import pytest
import spectral

from optisample.core.errors import InputError
from optisample.core.io.spectra.libraries import read_library
from optisample.core.io.spectra.wavelength_files import read_wavelength_file

COLUMNS = "wavelength,Argile é,Sand\n0.5,0.25,0.4\n1.25,0.5,\n2.0,0.75,0.6\n2.2,0.5,0.7\n"
ROWS = "name,500,1250,2000,2200\nArgile é,0.25,0.5,0.75,0.5\nSand,0.4,,0.6,0.7\n"
VARIATIONS = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "quoted decimal commas": lambda text: "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in text.split("\n")
    ).encode(),
    "titles and blanks": lambda text: (
        "Field spectra, May 2020\n,,\n\n" + text.replace("\n", "\n\n") + "End of file\n"
    ).encode(),
    "remarks": lambda text: (
        text.replace("\n", ",seen\n").encode() if text is COLUMNS else text.encode()
    ),
    "trailing separators": lambda text: text.replace("\n", ",,\n").encode(),
}


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize("text", [COLUMNS, ROWS], ids=["columns", "rows"])
def test_tables_however_they_are_saved(tmp_path, text, variation):
    (path := tmp_path / "spectra.csv").write_bytes(VARIATIONS[variation](text))
    clay, sand = read_library(path)
    assert (clay.name, sand.name, clay.wavelengths.tolist()) == (
        "Argile é",
        "Sand",
        [500, 1250, 2000, 2200],
    )
    np.testing.assert_array_equal(
        [clay.values, sand.values], [[0.25, 0.5, 0.75, 0.5], [0.4, np.nan, 0.6, 0.7]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COLUMNS.replace("0.75", "0.7S"), "Line 4.*0.7S"),
        (COLUMNS.replace("0.5,0.25", "ca 0.5,0.25"), "Line 2.*wavelength"),
        (COLUMNS[:-9], "Line 5"),
        (COLUMNS.replace(".", ","), "decimal mark"),
        ("site,zinc\n1,20\n2,30\n3,25\n", "no spectrum"),
        ("", "no table"),
        ("PK\x03\x04\x00\x00workbook.xml" * 3, "not a text file"),
    ],
)
def test_files_that_cannot_be_read_say_why(tmp_path, text, message):
    (path := tmp_path / "spectra.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_library(path)


@pytest.mark.parametrize(
    ("text", "widths"),
    [
        ("450.5\n550\n650\n1250\n", None),
        ("Wavelength\n0,4505\n0,5500\n0,6500\n1,2500\n", None),
        ("450.5, 550, 650, 1250", None),
        ("1 0.4505 0.01\n2 0.55 0.01\n3 0.65 0.01\n4 1.25 0.02\n", [10, 10, 10, 20]),
        ("FWHM;Centre\n10;450,5\n10;550\n10;650\n20;1250\n", [10, 10, 10, 20]),
        ("ENVI\nbands = 4\nwavelength = {450.5, 550,\n650, 1250}\n", None),
    ],
)
def test_wavelength_files(tmp_path, text, widths):
    (path := tmp_path / "bands.txt").write_text(text)
    centres, found_widths = read_wavelength_file(path, 4)
    assert centres.tolist() == [450.5, 550, 650, 1250]
    assert found_widths is None if widths is None else found_widths == pytest.approx(widths)
    with pytest.raises(InputError):
        read_wavelength_file(path, 5)


def test_every_usgs_splib06_file(data):
    files = sorted((data / "spectra/usgs_splib06_ascii").iterdir())
    assert len(files) == len(read_library(files[0].parent)) == 20
    for file in files:
        [spectrum] = read_library(file)
        table = np.loadtxt(file, skiprows=16)
        table = table[table[:, 0] > 0]
        assert spectrum.name.split() == file.read_text().split("\n")[14].split()
        np.testing.assert_allclose(spectrum.wavelengths, table[:, 0] * 1000)
        np.testing.assert_array_equal(
            spectrum.values, np.where(table[:, 1] < -1e30, np.nan, table[:, 1])
        )


def test_every_aster_and_ecostress_file(data):
    files = [*data.glob("spectra/aster_txt/*"), *data.glob("spectra/ecostress_txt/*")]
    assert len(files) == 6
    for file in files:
        [spectrum] = read_library(file)
        table = np.loadtxt(
            file, skiprows=26 if "aster" in file.parent.name else 21, encoding="latin-1"
        )
        np.testing.assert_allclose(
            np.column_stack([spectrum.wavelengths / 1000, spectrum.values * 100]), table
        )


def test_splib07_finds_its_wavelengths_and_refuses_what_is_no_spectrum(data):
    wavelengths, bandpass, brick = sorted((data / "spectra/usgs_splib07_ascii").iterdir())
    [spectrum] = read_library(brick)
    assert spectrum.name.startswith("Brick GDS355") and spectrum.values[0] == 6.5847017e-2
    np.testing.assert_allclose(spectrum.wavelengths, np.arange(350, 2501), atol=1e-3)
    for file in (wavelengths, bandpass):
        with pytest.raises(InputError, match="holds no spectrum"):
            read_library(file)


@pytest.mark.parametrize(
    ("name", "count"), [("s07_AV95_envi", 3139 - 682), ("USGS_Mineral_Spectral_Library", 481)]
)
@pytest.mark.parametrize("suffix", [".sli", ".hdr"])
def test_envi_libraries_equal_spectral_pythons(data, name, count, suffix):
    path = data / "spectra/envi_sli" / name
    library, peer = (
        read_library(path.with_suffix(suffix)),
        spectral.envi.open(f"{path}.hdr", f"{path}.sli"),
    )
    kept = [
        not name.startswith(("error bars", "Wavelengths in", "Resolution ")) for name in peer.names
    ]
    assert len({spectrum.name for spectrum in library}) == count
    np.testing.assert_array_equal(
        [spectrum.values for spectrum in library],
        np.where(peer.spectra < -1e30, np.nan, peer.spectra)[kept],
    )
    np.testing.assert_allclose(library[0].wavelengths, np.array(peer.bands.centers) * 1000)


def test_real_tables(data):
    rows = read_library(data / "spectra/csv/basic_endmember_library.csv")
    assert [spectrum.name for spectrum in rows][:4] == ["SOIL #1", "SOIL #2", "SOIL #3", "PV"]
    assert (rows[1].wavelengths[0], rows[1].values[0]) == (365.92981, 280.121795)
    [alunite] = read_library(data / "spectra/usgs_splib06_ascii/alunite_gds84.1175.asc")
    for file, count in (
        ("csv/usgs_splib06_selection.csv", 19),
        ("envi_plot/usgs_minerals_plot.txt", 4),
    ):
        library = read_library(data / "spectra" / file)
        assert len(library) == count and library[0].name == "Alunite GDS84 Na03"
        np.testing.assert_allclose(
            library[0].values, alunite.values[np.isin(alunite.wavelengths, library[0].wavelengths)]
        )
