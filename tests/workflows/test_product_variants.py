"""Quality flags and file names of sensor products, on small products that are written here.

GDAL cannot write HDF5 as such, but a netCDF-4 file is one.
"""

import numpy as np
import pytest
from osgeo import gdal, gdal_array

from helpers import reference, write_raster
from optisample.core.io.files.gdal_calls import require_driver
from optisample.core.io.products.finding import find_product
from optisample.core.progress import Progress
from optisample.core.workflows import import_scene

ROWS = 4
COLUMNS = 30


def data_type(values):
    if values.dtype.kind == "U":
        return gdal.ExtendedDataType.CreateString()
    return gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype))


def write_container(path, arrays, attributes):
    """`arrays` are by their full names, and `attributes` by the full name of their owner and then
    by their own.
    """
    require_driver(path.name, "netCDF")
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    members = {"": dataset.GetRootGroup()}

    def group(full_name):
        if full_name not in members:
            parent, _, name = full_name.rpartition("/")
            members[full_name] = group(parent).CreateGroup(name)
        return members[full_name]

    for full_name, values in arrays.items():
        parent, _, name = full_name.rpartition("/")
        owner = group(parent)
        axes = [
            owner.CreateDimension(f"{name}_{axis}", None, None, size)
            for axis, size in enumerate(values.shape)
        ]
        members[full_name] = owner.CreateMDArray(name, axes, data_type(values))
        members[full_name].Write(values.tolist() if values.dtype.kind == "U" else values)
    for owner, items in attributes.items():
        for name, value in items.items():
            if isinstance(value, str):
                members[owner].CreateAttribute(
                    name, [], gdal.ExtendedDataType.CreateString()
                ).Write(value)
            else:
                numbers = np.array(value, float).ravel()
                members[owner].CreateAttribute(name, [len(numbers)], data_type(numbers)).Write(
                    numbers.tolist()
                )
    # The file is complete once nothing refers to it.
    members.clear()
    return path


def imported(source, **settings):
    """Reflectance as (bands, rows, columns), and the warnings."""
    result = import_scene(source, progress=Progress().quiet(), **settings)
    return result.output.read().values, str(result.warnings)


def lost_cells(values):
    return np.argwhere(np.isnan(values).any(axis=0)).tolist()


class Prisma:
    """Five bands and one that was not acquired in each detector, with a reflectance of 0.2 in every
    pixel.
    """

    def __init__(self):
        self.cubes = {
            name: np.full((ROWS, 6, COLUMNS), 13107, np.uint16) for name in ("VNIR", "SWIR")
        }
        self.errors = {name: np.zeros((ROWS, 6, COLUMNS), np.uint8) for name in ("VNIR", "SWIR")}
        self.cubes["VNIR"][:, 0] = 0
        self.cubes["SWIR"][:, 5] = 0

    def write(self, folder):
        fields = "/HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"
        arrays = {f"{fields}/{name}_Cube": cube for name, cube in self.cubes.items()}
        arrays |= {
            f"{fields}/{name}_PIXEL_L2_ERR_MATRIX": errors for name, errors in self.errors.items()
        }
        attributes = {
            "List_Cw_Vnir": [0, 850, 750, 650, 550, 450],
            "List_Cw_Swir": [2300, 2200, 2100, 1650, 1250, 0],
            "Epsg_Code": 32611,
            "Product_ULcorner_easting": 486_015,
            "Product_ULcorner_northing": 4_153_985,
        }
        for name in ("Vnir", "Swir"):
            attributes |= {
                f"List_Fwhm_{name}": [10] * 6,
                f"L2Scale{name}Min": 0,
                f"L2Scale{name}Max": 1,
            }
        return write_container(folder / "PRS_L2D.he5", arrays, {"": attributes})


@pytest.mark.parametrize("has_error_matrix", [True, False])
def test_prisma_keeps_a_dark_pixel_and_loses_padding(tmp_path, has_error_matrix):
    scene = Prisma()
    scene.cubes["VNIR"][1, 5, 3] = 0  # Dark at 450 nm.
    scene.cubes["SWIR"][2, 0, 4] = 0  # Below zero at 2300 nm, as its flag says.
    scene.errors["SWIR"][2, 0, 4] = 2
    scene.cubes["VNIR"][0, :, 0] = 0  # Outside the swath.
    scene.cubes["SWIR"][0, :, 0] = 0
    scene.cubes["SWIR"][0, :, 1] = 0  # Seen by one detector only.
    if not has_error_matrix:
        scene.errors.clear()
    product = find_product(str(scene.write(tmp_path)))

    expected = np.full((10, ROWS, COLUMNS), 0.2)
    expected[0, 1, 3] = 0
    expected[9, 2, 4] = 0
    expected[:, 0, 0] = np.nan
    expected[5:, 0, 1] = np.nan
    whole = (slice(0, ROWS), slice(0, COLUMNS))
    assert product.is_good.all()
    np.testing.assert_allclose(product.read(np.arange(10), whole), expected, atol=1e-6)
    # A band that is read alone cannot itself tell dark ground from padding.
    for band in range(10):
        np.testing.assert_allclose(
            product.read(np.array([band]), whole)[0], expected[band], atol=1e-6
        )
    assert lost_cells(imported(tmp_path / "PRS_L2D.he5")[0]) == [[0, 0], [0, 1]]


def test_prisma_loses_failed_values_and_leaves_out_a_band_without_signal(tmp_path):
    scene = Prisma()
    scene.errors["VNIR"][1, 2, 7] = 1  # Invalid.
    scene.errors["SWIR"][3, 2, 8] = 3  # Saturated.
    scene.cubes["SWIR"][:, 0] = 0  # Nothing at 2300 nm.
    values, _ = imported(scene.write(tmp_path))
    assert len(values) == 9
    assert lost_cells(values) == [[1, 7], [3, 8]]


def test_neon_loses_every_class_of_cloud_cirrus_and_shadow(tmp_path):
    group = "/SITE/Reflectance"
    about = f"{group}/Metadata"
    classes = np.tile(np.arange(23, dtype=np.uint8), (ROWS, 1))
    arrays = {
        f"{group}/Reflectance_Data": np.full((ROWS, 23, 3), 2000, np.int16),
        f"{about}/Spectral_Data/Wavelength": np.array([450.0, 550.0, 650.0]),
        f"{about}/Coordinate_System/EPSG Code": np.array(["32611"]),
        f"{about}/Coordinate_System/Map_Info": np.array(
            ["UTM,1,1,257000,4112000,1,1,11,North,WGS-84,units=Meters,0"]
        ),
        f"{about}/Ancillary_Imagery/Haze_Cloud_Water_Map": classes,
    }
    attributes = {f"{group}/Reflectance_Data": {"Scale_Factor": 10_000, "Data_Ignore_Value": -9999}}
    values, _ = imported(write_container(tmp_path / "neon.h5", arrays, attributes))
    # Clear land, saturated, snow, four of haze, water, and bright ground.
    assert np.flatnonzero(np.isfinite(values[0, 0])).tolist() == [5, 6, 7, 11, 12, 13, 14, 17, 20]


EMIT_TIME = "20240727T190000"
EMIT_NUMBERED = f"{EMIT_TIME}_2420913_004"
EMIT_FLAGS = ["Cloud Flag", "Cirrus Flag", "Water Flag", "Dilated Cloud Flag"]
EMIT_FLAGS += ["SpecTf-Cloud Probability", "SpecTf-Cloud Flag", "SpecTf-Buffer Distance"]


def write_emit(folder, ending):
    rows, columns = np.indices((ROWS, COLUMNS), np.int32) + 1
    arrays = {
        "/reflectance": np.full((ROWS, COLUMNS, 3), 0.2, np.float32),
        "/sensor_band_parameters/wavelengths": np.array([450.0, 550.0, 650.0]),
        "/sensor_band_parameters/fwhm": np.full(3, 8.0),
        "/sensor_band_parameters/good_wavelengths": np.ones(3, np.uint8),
        "/location/glt_y": rows,
        "/location/glt_x": columns,
    }
    placing = {
        "geotransform": [-117, 0.0005, 0, 37, 0, -0.0005],
        "spatial_ref": reference("EPSG:4326").ExportToWkt(),
    }
    return write_container(folder / f"EMIT_L2A_RFL_{ending}.nc", arrays, {"": placing})


def write_emit_mask(folder, ending, row):
    """With the bands of version 3. In `row`, column n is set in band n."""
    mask = np.zeros((ROWS, COLUMNS, len(EMIT_FLAGS)), np.float32)
    mask[..., 4] = 0.02  # Neither the probability nor the distance is zero under a clear sky.
    mask[..., 6] = 6.0
    for band in range(len(EMIT_FLAGS)):
        mask[row, band, band] = 1
    arrays = {"/mask": mask, "/sensor_band_parameters/mask_bands": np.array(EMIT_FLAGS)}
    write_container(folder / f"EMIT_L2A_MASK_{ending}.nc", arrays, {})


@pytest.mark.parametrize(
    ("scene", "right_mask", "other_masks"),
    [
        (f"002_{EMIT_TIME}", f"003_{EMIT_TIME}", [f"002_{EMIT_NUMBERED}"]),
        (f"001_{EMIT_NUMBERED}", f"003_{EMIT_TIME}", []),
        (
            f"001_{EMIT_NUMBERED}",
            f"002_{EMIT_NUMBERED}",
            [f"001_{EMIT_NUMBERED}", f"003_{EMIT_TIME}"],
        ),
    ],
)
def test_emit_finds_its_mask_under_either_kind_of_name(tmp_path, scene, right_mask, other_masks):
    path = write_emit(tmp_path, scene)
    write_emit_mask(tmp_path, right_mask, row=1)
    next_scene = "003_20240727T190012"
    for ending in [*other_masks, next_scene]:
        write_emit_mask(tmp_path, ending, row=2)
    for source in (path, tmp_path):
        values, warnings = imported(source)
        assert lost_cells(values) == [[1, 0], [1, 1], [1, 3], [1, 5]]
        assert "came without" not in warnings


@pytest.mark.parametrize("ending", ["TIF", "GEOTIFF", "geotiff"])
def test_enmap_with_each_ending_of_a_geotiff(tmp_path, ending):
    stem = "ENMAP01-____L2A-DT0000001049_20220612T105735Z_028_V010303_20230922T131826Z"
    bands = "".join(
        f"<bandID><wavelengthCenterOfBand>{centre}</wavelengthCenterOfBand><FWHMOfBand>8</FWHMOfBand>"
        "<GainOfBand>0.0001</GainOfBand><OffsetOfBand>0</OffsetOfBand></bandID>"
        for centre in (450, 550, 650)
    )
    metadata = tmp_path / f"{stem}-METADATA.XML"
    metadata.write_text(f"<level_X><bandCharacterisation>{bands}</bandCharacterisation></level_X>")
    cloud = np.zeros((ROWS, COLUMNS), np.uint8)
    cloud[2, 5] = 1
    layers = {
        "SPECTRAL_IMAGE": np.full((3, ROWS, COLUMNS), 2000, np.int16),
        "QL_QUALITY_CLOUD": cloud,
    }
    for title, layer in layers.items():
        write_raster(tmp_path / "layer.tif", layer)
        (tmp_path / "layer.tif").rename(tmp_path / f"{stem}-{title}.{ending}")

    for source in (tmp_path / f"{stem}-SPECTRAL_IMAGE.{ending}", metadata, tmp_path):
        values, _ = imported(source)
        assert values[:, 0, 0] == pytest.approx([0.2, 0.2, 0.2])
        assert lost_cells(values) == [[2, 5]]
