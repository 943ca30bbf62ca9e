"""The parameters that make up an affine map."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from ....binding import Axis, Matrix
from ..axes.positions import axis_named, middle_of, read_numbers, read_vector
from ..georeference.crs import crs_from
from ..georeference.distances import ground_scale
from ..running.job import Job
from ..running.parameters import Parameters


def define_transform(add: Parameters, scale: str | None = None) -> None:
    add.text(
        "SCALE",
        "Scale",
        "One factor for all axes, one for each, or some by name, such as: z=2",
        scale,
        optional=True,
    )
    add.text(
        "ROTATE",
        "Rotate",
        "Degrees from one axis towards another, such as: x y=90; x time=30. "
        "Two directions give any other plane: (1 1 0 0) (0 0 0 1)=30",
        optional=True,
    )
    add.text(
        "TRANSLATE",
        "Translate",
        "An offset for each axis, or some by name, such as: x=100, time=5",
        optional=True,
    )


def read_transform(
    job: Job, axes: Sequence[Axis], centre: Sequence[float], crs: QgsCoordinateReferenceSystem
) -> list[float]:
    """The matrix that scales and rotates around `centre`, and then translates."""
    scale, rotations = job.text("SCALE"), job.text("ROTATE")
    matrix = Matrix(len(axes))
    if scale or rotations:
        matrix.translate([-c for c in centre])
        matrix.scale(read_scale(scale, axes))
        for rotation in filter(str.strip, rotations.split(";")):
            metres = metres_per_degree(axes, crs)
            matrix.scale(metres).rotate(*read_rotation(rotation, axes))
            matrix.scale([1 / factor for factor in metres])
        matrix.translate(centre)
    offsets = read_vector(job.text("TRANSLATE"), "TRANSLATE", axes, [0.0] * len(axes))
    return matrix.translate(offsets).values()


def read_scale(text: str, axes: Sequence[Axis]) -> list[float]:
    is_uniform = "=" not in text and len(read_numbers(text, "SCALE")) == 1
    factors = " ".join([text] * len(axes)) if is_uniform else text
    return read_vector(factors, "SCALE", axes, [1.0] * len(axes))


def metres_per_degree(axes: Sequence[Axis], crs: QgsCoordinateReferenceSystem) -> list[float]:
    """In the middle of the model, and 1 for other axes. Turning degrees would shear it."""
    if [axis.unit for axis in axes[:2]] != ["degree"] * 2 or abs(middle_of(axes[1])) >= 90:
        return [1.0] * len(axes)
    ground = ground_scale(crs if crs.isValid() else crs_from("EPSG:4326"), 0, middle_of(axes[1]))
    return [*ground, *[1.0] * (len(axes) - 2)]


def read_rotation(text: str, axes: Sequence[Axis]) -> tuple[list[float], list[float], float]:
    plane, _, angle = text.partition("=")
    directions = [read_numbers(vector, "ROTATE") for vector in re.findall(r"\((.*?)\)", plane)]
    if not directions:
        names = plane.replace(",", " ").split()
        # "xy" is as good as "x y".
        names = list(names[0]) if len(names) == 1 and len(names[0]) == 2 else names
        directions = [[float(axis == axis_named(axes, name)) for axis in axes] for name in names]
    degrees = read_numbers(angle, "ROTATE")
    if len(directions) != 2 or len(degrees) != 1:
        raise QgsProcessingException(
            f"Cannot read '{text.strip()}'. Give two axes and degrees, as in: x y=90; x time=30"
        )
    return directions[0], directions[1], degrees[0]
