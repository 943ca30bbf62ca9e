from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from ..binding import slice_model
from ..binding.varioscale import NO_CLASS, Steps, varioscale
from .support.features.expressions import evaluate_numbers, evaluate_strictly
from .support.features.layers import Layer, read_layer
from .support.features.outputs import write_rejected
from .support.modelling import models
from .support.polygons.coverages import (
    GAP_WIDTH_HELP,
    default_split_180,
    define_keep,
    doubtful_gaps_note,
    find_jumps,
    named_reasons,
    read_other,
    read_polygons,
    warn_of_endless_gaps,
)
from .support.polygons.polygon_checks import warn_of_change
from .support.polygons.polygon_options import warn_of_jumps
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted

_MAX_IMPORTANCE = 1e90


class Varioscale(Algorithm):
    """Generalises a coverage step by step, into one model that holds the map at every scale.

    The least important area merges into a neighbour, again and again: one of its own class if
    there is one, and of those the one with the longest border. The neighbour keeps its attributes
    and gains the importance. Areas that border on no other stay.

    For a map, tick 'Simplify' and choose the scale denominator as the steps. Borders then lose
    vertices as you zoom out, islands vanish in their turn, and the model layer follows the zoom.

    Get a map from the model with 'Slice model', such as at scale=100. Every slice from scale 0 up
    is a valid coverage, and of the same area unless it is simplified. The log tells from which
    scale the map stays the same.

    Gaps, overlaps and invalid polygons are repaired first, as by 'Repair coverage'. Z and M are
    not used.
    """

    ID = "varioscale"
    TITLE = "Build vario-scale model"
    GROUP = "build"
    TAGS = "generalise,generalize,merge,eliminate,aggregate,scale,zoom,tgap,space-scale cube,lod"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "A coverage, such as land cover or districts.")
        add.expression(
            "IMPORTANCE",
            "Importance",
            'A number from 0 up, such as "population" or area($geometry) * "weight". NULL is 0. '
            "Leave this empty to use the area.",
        )
        add.expression(
            "CLASS",
            "Class",
            "An area merges into a neighbour with the same value, if it has one. NULL is no class.",
        )
        add.choice(
            "STEPS",
            "Steps",
            "Evenly spaced: at scale=100, 100 merges are done. By area: at scale=100, areas of "
            "up to 100 square map units (metres, over degrees) are gone, or those of that "
            "importance if one is given. Scale denominator: at scale=50000, areas that would cover "
            "up to 4 mm² of a map at 1:50,000 are gone.",
            ["Evenly spaced", "By area", "Scale denominator"],
        )
        add.flag(
            "GRADUAL",
            "Merge gradually",
            "The neighbour grows across an area during its step, so that zooming is smooth.",
        )
        add.flag(
            "SIMPLIFY",
            "Simplify",
            "Borders lose vertices as the map gets coarser, without ever crossing, and islands "
            "vanish in their turn.",
        )
        add.expression(
            "BARRIER",
            "Barrier",
            'Areas with different values, such as of "state", merge only once no other merge is '
            "left. NULL is a value like any other.",
        )
        add.distance(
            "GAP_WIDTH", "Gap width", f"Narrower gaps are closed first. {GAP_WIDTH_HELP}", None
        )
        add.units()
        define_keep(add)
        add.model_output()
        add.rejected()
        add.number_result("LAST_SCALE", "Scale of the last merge")

    def execute(self, job: Job) -> None:
        job.stage(0.1)
        layer = read_layer(job)
        job.stage(0.2)
        polygons, area = read_polygons(job, layer)
        importances, classes = _importances(job, layer), _classes(job, "CLASS", layer)
        barriers, steps = _classes(job, "BARRIER", layer), Steps(job.choice("STEPS"))
        if steps == Steps.DENOMINATOR and not layer.crs.isValid():
            job.warn("The layer has no CRS, so the scale denominators take its units as metres.")
        job.stage(0.8)
        gap_width, x_scale = layer.distances(job).gap_width()
        model, rejected, summary = varioscale(
            polygons,
            importances=importances,
            classes=classes,
            steps=steps,
            gradual=job.flag("GRADUAL"),
            gap_width=gap_width,
            x_scale=x_scale,
            progress=job.progress,
            split_180=default_split_180(layer),
            keep=read_other(job, "KEEP", layer),
            simplify=job.flag("SIMPLIFY"),
            barriers=barriers,
        )
        warn_of_jumps(
            job,
            [layer.name_of(one) for one in find_jumps(layer, polygons)],
            "Only those that would cover others were cut there. To cut all, repair the layer with "
            "SPLIT_180 first:",
        )
        if repaired := summary.integers("repaired")[0]:
            width = summary.numbers("gap_width")[0]
            gaps = f", with gaps up to {width:g} wide closed" if width else ""
            job.warn(
                "The layer is not a valid coverage, so "
                f"{counted(repaired, 'feature was', 'features were')} repaired{gaps}. To choose "
                "how, and to see the changes, run 'Repair coverage' first."
            )
        warn_of_endless_gaps(job, summary.integers("gaps_left")[0], "'Validate coverage'")
        if doubtful := summary.integers("doubtful_gaps")[0]:
            job.info(doubtful_gaps_note(doubtful, "'Validate coverage'"))
        last = job.results["LAST_SCALE"] = summary.numbers("last_scale")[0] or 0.0
        if last:
            change = "merge and are simplified" if job.flag("SIMPLIFY") else "merge"
            job.info(f"{len(model.sources())} features {change} between scale 0 and {last:.12g}.")
        else:
            job.warn("No two features share a border, so the map is the same at every scale.")
        job.stage(0.9)
        models.attach_layer(job, model, layer)
        if repaired:
            finest = slice_model(model, {"scale": 0.0}, job.is_cancelled)
            warn_of_change(job, "area", area, finest.measure(job.is_cancelled) or 0.0)
        job.stage(1.0)
        models.save_model(job, model)
        write_rejected(job, layer, named_reasons(layer, rejected))


def _importances(job: Job, layer: Layer) -> list[float] | None:
    numbers = evaluate_numbers(job, "IMPORTANCE", layer)
    for position, number in enumerate(numbers or ()):
        if number < 0 or number > _MAX_IMPORTANCE:
            raise QgsProcessingException(
                f"For {layer.name_of(position)}, IMPORTANCE is {number:g}, not a number from 0 to "
                f"{_MAX_IMPORTANCE:g}."
            )
    return numbers


def _classes(job: Job, name: str, layer: Layer) -> list[int] | None:
    values = evaluate_strictly(job, name, layer)
    if values is None:
        return None
    numbers: dict[Any, int] = {None: NO_CLASS}
    keys = (repr(value) if isinstance(value, (list, dict)) else value for value in values)
    return [numbers.setdefault(key, len(numbers)) for key in keys]
