"""Rasters of heights for the tests, and what numpy makes of them and of solids."""

import functools
import tempfile
import uuid

import numpy as np
import shapely
from osgeo import gdal, osr

# Far from the origin, in EPSG:28992.
ORIGIN = np.array([155_000.0, 463_000.0])
_FOLDER = tempfile.TemporaryDirectory()


def grid(cell, corner, angle=0.0):
    """A geotransform. The rows run south from `corner`, before they are turned."""
    cos, sin = cell * np.cos(angle), cell * np.sin(angle)
    return corner[0], cos, sin, corner[1], sin, -cos


def centres(t, shape):
    row, column = np.indices(shape) + 0.5
    return t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5]


def raster(values, t, crs="EPSG:28992", nodata=None, kind=gdal.GDT_Float64, path=None):
    """The path of a GeoTIFF, with a band for each array if there are several."""
    path, bands = str(path or f"{_FOLDER.name}/{uuid.uuid4().hex}.tif"), np.array(values, ndmin=3)
    file = gdal.GetDriverByName("GTiff").Create(path, *bands.shape[::-1], kind)
    file.SetGeoTransform(t)
    if crs:
        system = osr.SpatialReference()
        system.SetFromUserInput(crs)
        file.SetSpatialRef(system)
    for number, band in enumerate(bands, 1):
        doubles = band.astype(float).tobytes()
        file.GetRasterBand(number).WriteRaster(
            0, 0, *band.shape[::-1], doubles, buf_type=gdal.GDT_Float64
        )
        if nodata is not None:
            file.GetRasterBand(number).SetNoDataValue(nodata)
    return path


def surface(height, cell=1.0, side=120, angle=0.0, **options):
    """A square raster around `ORIGIN`. `height` takes x and y from there."""
    t = grid(cell, (0, 0), angle)
    count = round(side / cell)
    t = grid(cell, ORIGIN - count / 2 * np.array([t[1] + t[2], t[4] + t[5]]), angle)
    x, y = centres(t, (count, count))
    return raster(height(x - ORIGIN[0], y - ORIGIN[1]) + 0 * x, t, **options)


@functools.cache
def level(height):
    """Around the origin of the CRS."""
    return raster(np.full((4, 4), height), grid(10, (-20, 20)))


def at(x, y):
    return ORIGIN[0] + x, ORIGIN[1] + y


def placed(shape):
    return shapely.transform(shape, lambda points: points + ORIGIN)


def box(*bounds):
    return placed(shapely.box(*bounds))


def rough(random, shape, relief):
    """Hills of all sizes, and noise."""
    frequency = np.hypot(*np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")) + 0.02
    hills = np.fft.ifft2(np.fft.fft2(random.normal(size=shape)) / frequency**1.6).real
    return relief * (hills - hills.mean()) / hills.std()


def bilinear(values, t, x, y):
    """Level beyond the outer centres."""
    place = np.linalg.solve([[t[1], t[2]], [t[4], t[5]]], [np.ravel(x) - t[0], np.ravel(y) - t[3]])
    last = np.array(values.shape[::-1])[:, None] - 1
    place = np.clip(place - 0.5, 0, last)
    first = np.minimum(place.astype(int), last - 1)
    (i, j), (u, v) = first, place - first
    rows = [(1 - u) * values[j + n, i] + u * values[j + n, i + 1] for n in (0, 1)]
    return (1 - v) * rows[0] + v * rows[1]


def heights_of(solid, x, y):
    """The bottom and the top of a solid of triangles and walls; NaN beside it."""
    faces = shapely.get_parts(solid)
    faces = faces[(shapely.get_num_coordinates(faces) == 4) & (shapely.area(faces) > 1e-9)]
    point, face = shapely.STRtree(faces).query(shapely.points(x, y), "intersects")
    corners = shapely.get_coordinates(faces, include_z=True).reshape(-1, 4, 3)[face]
    a, normal = (
        corners[:, 0],
        np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]),
    )
    rise = normal[:, 0] * (x[point] - a[:, 0]) + normal[:, 1] * (y[point] - a[:, 1])
    found = np.full((2, len(x)), np.nan)
    found[(normal[:, 2] > 0).astype(int), point] = a[:, 2] - rise / normal[:, 2]
    return found
