"""The second model of an algorithm, and the groups of its first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsGeometry, QgsProcessingException, QgsProcessingParameterFile
from qgis.PyQt.QtCore import QDate, QDateTime

from .... import compat
from ....binding import Model
from ..features.columns import Column
from ..features.expressions import evaluate_strictly, needs_geometry
from ..features.layers import Layer, open_layer, read_layer
from ..running.job import Job
from ..running.parameters import MODEL_FILTER, Parameters
from ..running.wording import counted
from . import models
from .model_inputs import model_file, warn_of_parts


def add_other(add: Parameters, help_text: str) -> None:
    """`OTHER`, and the `OTHER_INPUT` that may stand in for it."""
    file = QgsProcessingParameterFile(
        "OTHER", "Other model file", optional=True, fileFilter=MODEL_FILTER
    )
    add.other(file, "A .ndgis file, in place of OTHER_INPUT.")
    help_text += " A layer of polygons or solids is transformed to the CRS of the first model."
    add.layer("OTHER_INPUT", "Other model or solids", help_text, optional=True)


def has_other(job: Job) -> bool:
    return job.is_given("OTHER") or job.is_given("OTHER_INPUT")


def read_other(job: Job, first: Model, with_attributes: bool = True) -> models.ModelInput:
    if not has_other(job):
        raise QgsProcessingException("Give a model or a layer as OTHER_INPUT, or a file as OTHER.")
    if not job.is_given("OTHER"):
        return read_operand(job, "OTHER_INPUT", first, with_attributes)
    if job.is_given("OTHER_INPUT"):
        job.warn("Both another model and another layer are given. The layer is not used.")
    return _load(job, job.algorithm.parameterAsFile(job.parameters, "OTHER", job.context), first)


def _load(job: Job, path: str, first: Model) -> models.ModelInput:
    other = Model.load(path, job.progress)
    ours, theirs = models.crs_of(first), models.crs_of(other)
    if ours.isValid() and theirs.isValid() and ours != theirs:
        names = f"{ours.userFriendlyIdentifier()} and {theirs.userFriendlyIdentifier()}"
        raise QgsProcessingException(f"The models are in different CRSs: {names}.")
    return models.ModelInput(other)


def read_operand(job: Job, name: str, first: Model, with_attributes: bool) -> models.ModelInput:
    """A layer as a model in the CRS of the first. A model layer stands for its whole model."""
    if path := model_file(job, name):
        warn_of_parts(job, name)
        return _load(job, path, first)
    crs, source = models.crs_of(first), open_layer(job, name)
    if source.has_z() and crs.isValid() and source.crs.isValid():
        theirs, ours = map(compat.metres_per_height, (source.crs, crs))
        if theirs != ours:
            job.warn(
                f"The heights of {name} are taken in units of {theirs:.4g} m, as its CRS has them, "
                f"and are converted to the model's units of {ours:.4g} m."
            )
    built = models.model_of_layer(job, read_layer(job, name, crs), with_attributes)
    warn_of_unused(job, built, f"of {name}")
    return built


def tell_of_missing_axes(job: Job, first: Model, second: Model) -> None:
    """It is a warning if each lacks one, as those may be one axis under two names."""
    names = [[axis.name.lower() for axis in model.axes()] for model in (first, second)]
    notes = [
        f"The {which} input has no {' or '.join(lacks)}, and is taken to last through all of it."
        for which, own, other in zip(("first", "second"), names, names[::-1])
        if (lacks := [name for name in other if name not in own])
    ]
    if notes:
        (job.warn if len(notes) == 2 else job.info)(" ".join(notes))


def warn_of_unused(job: Job, given: models.ModelInput, whose: str) -> None:
    """For a layer whose rejected features have no output."""
    if (layer := given.layer) is not None and given.reasons:
        job.warn_of(
            f"{counted(len(given.reasons), 'feature')} {whose} cannot be used:",
            given.reasons,
            lambda position: f"{layer.name_of(position)}: {given.reasons[position]}",
        )


@dataclass
class Groups:
    """Features with one value of an expression. Those with NULL are a group too."""

    # For each feature, the position of its value in `values`.
    numbers: list[int]
    values: list[Any]

    @classmethod
    def of(cls, job: Job, name: str, layer: Layer) -> Groups | None:
        """None if the expression is empty."""
        values = evaluate_strictly(job, name, layer)
        if values is None:
            return None
        known: dict[Any, int] = {}
        groups = cls([], [])
        for value in values:
            key = repr(value) if isinstance(value, (list, dict, QgsGeometry)) else value
            groups.numbers.append(known.setdefault(key, len(known)))
            if len(known) > len(groups.values):
                groups.values.append(key)
        if None in known and len(known) > 1:
            job.info(
                f"{counted(groups.numbers.count(known[None]), 'feature has', 'features have')} a "
                f"NULL {name}: one group."
            )
        return groups

    @classmethod
    def of_model(cls, job: Job, given: models.ModelInput) -> Groups | None:
        if not job.text("GROUP_BY"):
            return None
        return cls.of(job, "GROUP_BY", given.features(job, needs_geometry(job, "GROUP_BY")))

    def label(self, number: int) -> str:
        value = self.values[number]
        if isinstance(value, (QDate, QDateTime)):
            return str(value.toString(compat.ISO_DATE))
        return "NULL" if value is None else str(value)

    def column(self, name: str, numbers: list[int | None]) -> Column:
        """Of the type that the values have, or else of text."""
        types = {type(value) for value in self.values if value is not None}
        kinds: dict[str, set[type]] = {
            "int64": {int},
            "double": {int, float},
            "date": {QDate},
            "datetime": {QDateTime},
        }
        kind = next((kind for kind, own in kinds.items() if types and types <= own), "text")
        values = self.values
        if kind == "text":
            values = [None if one is None else self.label(n) for n, one in enumerate(values)]
        return name, kind, [None if number is None else values[number] for number in numbers]
