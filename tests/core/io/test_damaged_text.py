"""Seeded damage to good input.

Every parser must give a result or an InputError, and do so promptly.
"""

import random
import signal
from contextlib import suppress

import numpy as np
import pytest

from optisample.core.errors import InputError
from optisample.core.geostatistics.joint_notation import parse_joint
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.io.rasters.cubes import open_cube
from optisample.core.io.spectra.libraries import read_library
from optisample.core.io.spectra.wavelength_files import read_wavelength_file
from optisample.core.io.tables import typed
from optisample.core.io.tables.assays import read_assay
from optisample.core.io.tables.reader import read_table
from optisample.core.progress import Progress
from optisample.core.spectral.bands import parse_ranges

pytestmark = pytest.mark.filterwarnings("ignore")
QUIET = Progress().quiet()
PIECES = [
    *"\n\r\t ,;:.-+=\"'{}()[]<>#%*\\\0é²٣−\ufeff",
    "0",
    "-1",
    "1e999",
    "1e-400",
    "nan",
    "inf",
    "9" * 30,
    "9" * 5000,
]
PIECES += ["\n\n", " " * 3000, "1," * 2000, "1_0", "wavelength"]
HEADER = (
    "ENVI\nsamples = 2\nlines = 3\nbands = 4\nheader offset = 0\ndata type = 4\ninterleave = bil\n"
    "byte order = 0\n"
    "wavelength = {500, 600,\n 700, 800}\nfwhm = {9, 9, 9, 9}\nbbl = {1, 1, 0, 1}\n"
    "band names = {a, b, c, d}\n"
    "data ignore value = -9\nreflectance scale factor = 100\ndata gain values = {1, 1, 1, 1}\n"
    "map info = {UTM, 1, 1, 500000, 4000000, 30, 30, 11, North, WGS-84, rotation=10}\n"
)
LIBRARY = (
    "ENVI\nfile type = ENVI Spectral Library\nsamples = 4\nlines = 2\nbands = 1\ndata type = 4\n"
    "byte order = 0\n"
    "wavelength = {0.5, 0.6, 0.7, 0.8}\nspectra names = {Clay, Sand}\n"
    "reflectance scale factor = 1\n"
)


def read_cube(path):
    cube = open_cube(path, None, QUIET)
    return cube.image().read(cube.image().windows()[0])


def read_assays(path):
    columns = read_table(path, QUIET).columns
    return [
        read_assay(name, cells, QUIET).values(0.5) for name, cells in list(columns.items())[-1:]
    ]


FILES = {
    "columns": (
        "a.csv",
        "wavelength,Clay,Sand\n0.5,0.25,0.4\n1.25,0.5,\n2.0,0.75,0.6\n2.2,0.5,0.7\n",
        read_library,
    ),
    "rows": (
        "a.csv",
        "name;500;1250;2000;2200\nClay;0,25;0,5;0,75;0,5\nSand;0,4;;0,6;0,7\n",
        read_library,
    ),
    "plot": (
        "a.txt",
        "ENVI ASCII Plot File\nColumn 1: X\nColumn 2: Clay~~1\n 500 0.2\n 600 0.3\n 700 0.1\n",
        read_library,
    ),
    "aster": (
        "a.txt",
        "Name: Clay\nX Units: Wavelength (micrometers)\nY Units: Reflectance (percent)\n"
        "Number of X Values: 3\n\n"
        "0.5\t20\n0.6\t30\n0.7\t10\n",
        read_library,
    ),
    "wavelengths": (
        "a.txt",
        "band,nm,fwhm\n1,500,9\n2,600,9\n3,700,9\n",
        lambda path: read_wavelength_file(path, 3),
    ),
    "assays": ("a.csv", 'id,x,y,"Cu, ppm"\na,1,2,<0.5\nb,3,4,12\nc,5,6,N.S.\n', read_assays),
    "cube": ("data.hdr", HEADER, read_cube),
    "library": ("data.hdr", LIBRARY, read_library),
}
TYPED = {
    "variogram": ("0.05 Nug + 0.59 Sph(1200, 45, 0.5) + 1 Mat(30, kappa=1.5)", parse_variogram),
    "joint": (
        "1: 1 Sph(9); 2: 1 Sph(9); 1*2: 0.5 Sph(9)",
        lambda text: parse_joint(text, ["a", "b"]),
    ),
    "ranges": ("500-900, 1550-1750", parse_ranges),
    "bands": ("1, 4-6; 9", lambda text: typed.parse_band_list(text, 10)),
    "classes": ("1, 3-5", lambda text: typed.parse_class_list(text, [1, 2, 3, 4, 5])),
    "numbers": (
        "0.5; 1,5; 2e3",
        lambda text: [typed.typed_number(item, "x") for item in typed.split_list(text)],
    ),
}


def damaged(good, count=300):
    chance = random.Random(len(good))
    for _ in range(count):
        result = good
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(result) + 1)
            end = start + chance.choice([0, 0, 1, 1, 3, 20, 1000])
            result = (
                result[:start]
                + chance.choice(["", result[start:end] * 2, *chance.sample(PIECES, 6)])
                + result[end:]
            )
        yield result


@pytest.fixture(autouse=True)
def no_hang():
    if not hasattr(signal, "SIGALRM"):
        yield
        return
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("a parser hangs"))
    signal.alarm(100)
    yield
    signal.alarm(0)


@pytest.mark.parametrize("kind", FILES)
def test_files(tmp_path, kind):
    name, good, read = FILES[kind]
    np.arange(1, 25 if kind == "cube" else 9, dtype="<f4").tofile(
        tmp_path / ("data.img" if kind == "cube" else "data.sli")
    )
    (path := tmp_path / name).write_text(good)
    assert len(read(path))
    for number, result in enumerate(damaged(good)):
        raw = result.encode(("utf-8", "utf-8", "utf-16", "cp1252")[number % 4], "replace")
        path.write_bytes(raw[: -1 if number % 7 == 0 else None])
        with suppress(InputError):
            read(path)


@pytest.mark.parametrize("kind", TYPED)
def test_typed_text(kind):
    good, parse = TYPED[kind]
    assert parse(good)
    for result in damaged(good, 1500):
        with suppress(InputError):
            parse(result)
