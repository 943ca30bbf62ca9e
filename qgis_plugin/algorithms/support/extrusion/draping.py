"""Footprints on a `TERRAIN`, or up to a `SURFACE`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import QgsProcessingException, QgsProcessingParameterNumber

from .... import compat
from ....binding import Datum, Geometries, Model, Table, extrude_on_terrain
from ..features.columns import Column, column_of
from ..features.expressions import evaluate_strictly
from ..features.layers import Layer
from ..running.job import Job
from ..running.parameters import Parameters
from ..running.wording import counted
from .intervals import Extrusion
from .rasters import RasterInput, add_raster_units

_RASTERS = ("TERRAIN", "SURFACE")
# In metres.
_LOWEST_ROOF = 1.0
_DATUMS = ("Lowest ground", "Mean ground", "Highest ground")


def add_terrain_parameters(add: Parameters) -> None:
    add.raster(
        "TERRAIN",
        "Terrain",
        "The heights of the bare ground, in any CRS. Start and end then count from the ground.",
        optional=True,
    )
    add.raster(
        "SURFACE",
        "Surface",
        "The heights of roofs, on the terrain's datum; or above the ground, without a terrain. "
        "End, storeys and the default height are then only used where it has no data, or is not "
        "above the base.",
        optional=True,
    )
    add.other(
        QgsProcessingParameterNumber(
            "PERCENTILE", "Percentile of the surface", compat.DOUBLE, 70, False, 0, 100
        ),
        "The top is the height that this percentage of the footprint's area is at or below.",
    )
    add.choice(
        "DATUM",
        "Heights count from",
        "Of the terrain under the footprint. Heights of 0 or less always count from the lowest.",
        _DATUMS,
    )
    add.expression(
        "GROUP_BY",
        "Building that a part belongs to",
        "On a terrain, parts with the same value share their ground, so that they stay stacked. "
        "A part with NULL stands alone.",
    )
    add_raster_units(add)


class Draping:
    def __init__(self, job: Job, layer: Layer) -> None:
        self._job, self._layer = job, layer
        self._rasters = {n: RasterInput(job, n, layer.crs) for n in _RASTERS if job.is_given(n)}
        self._levels, self._sources = Table(), list[int]()

    @staticmethod
    def is_wanted(job: Job) -> bool:
        if job.text("GROUP_BY") and not job.is_given("TERRAIN"):
            raise QgsProcessingException("GROUP_BY makes parts share their ground: give a TERRAIN.")
        return any(map(job.is_given, _RASTERS))

    def extrude(self, footprints: Geometries, along: Extrusion) -> tuple[Model, Table]:
        job, groups = self._job, self._groups()
        terrain, surface = map({n: one.raster for n, one in self._rasters.items()}.get, _RASTERS)
        model, rejected, self._levels = extrude_on_terrain(
            footprints,
            along.intervals,
            terrain,
            surface,
            job.number("PERCENTILE"),
            Datum(job.choice("DATUM")),
            groups,
            along.axis,
            along.unit,
            job.progress,
        )
        self._sources = model.sources()
        for name, raster in self._rasters.items():
            raster.warn_of_codes()
            shares = self._numbers(f"{name.lower()}_nodata")
            self._warn(
                f"have no data in {name} under some or all of the footprint. Their levels come "
                f"from the data that there is; see '{name.lower()}_nodata':",
                shares,
                lambda share: f"{100 * share:.3g}%",
            )
        if terrain is not None:
            self._report_on_ground(along, groups is not None)
        if surface is not None:
            self._report_on_surface()
        return model, rejected

    def columns(self) -> list[Column]:
        names = ["ground", "ground_min", "ground_max"] if "TERRAIN" in self._rasters else []
        names += ["base", "top", *(f"{name.lower()}_nodata" for name in self._rasters)]
        return [column_of(self._levels, name) for name in names]

    def topped_by_surface(self) -> list[int]:
        """By their positions in the input."""
        return [
            one for one, flag in zip(self._sources, self._levels.integers("from_surface")) if flag
        ]

    def _groups(self) -> list[int] | None:
        keys = evaluate_strictly(self._job, "GROUP_BY", self._layer)
        # By their text, since lists and maps cannot be keys.
        firsts: dict[str, int] = {}
        return keys and [
            n if key is None or key == "" else firsts.setdefault(repr(key), n)
            for n, key in enumerate(keys)
        ]

    def _numbers(self, name: str) -> list[float]:
        return [value or 0.0 for value in self._levels.numbers(name)]

    def _warn(self, text: str, amounts: Sequence[float], show: Callable[[float], str]) -> None:
        """Of the features whose amount is above 0, the greatest first."""
        rows = [row for row, amount in enumerate(amounts) if amount > 0]
        if rows:
            self._job.warn_of(
                f"{len(rows)} features {text}",
                sorted(rows, key=lambda row: -amounts[row]),
                lambda row: f"{self._layer.name_of(self._sources[row])}: {show(amounts[row])}",
            )

    def _report_on_ground(self, along: Extrusion, has_groups: bool) -> None:
        datum = _DATUMS[self._job.choice("DATUM")].lower()
        self._job.info(f"Heights count from the {datum} under each footprint; see 'ground'.")
        # A cellar is meant to be buried.
        ends = ([end for _, end in along.intervals[one]] for one in self._sources)
        levels = zip(self._levels.numbers("ground_max"), self._numbers("top"), ends)
        self._warn(
            "have their top below the highest ground under them:",
            [0 if peak is None or max(own) <= 0 else peak - top for peak, top, own in levels],
            lambda depth: f"by {depth:.3g}",
        )
        if not has_groups:
            self._warn(
                "start above the ground, and count from that under their own footprint. If they "
                "rest on other parts, give the building in GROUP_BY, or they may not meet those:",
                [min(along.intervals[one])[0] for one in self._sources],
                lambda start: f"starts at {start:g}",
            )

    def _report_on_surface(self) -> None:
        count, percentile = len(self.topped_by_surface()), self._job.number("PERCENTILE")
        self._job.info(
            f"{counted(count, 'top is', 'tops are')} percentile {percentile:g} of the surface."
        )
        least = _LOWEST_ROOF / compat.metres_per_height(self._layer.crs)
        grounds = self._numbers("ground_max" if "TERRAIN" in self._rasters else "base")
        rows = zip(self._levels.integers("from_surface"), self._numbers("top"), grounds)
        self._warn(
            f"have a top from the surface that is under {_LOWEST_ROOF:g} m above the ground. "
            "They may be newer than the surface:",
            [least - (top - ground) if is_its else 0 for is_its, top, ground in rows],
            lambda lack: f"{least - lack:.2g} above",
        )
        if others := len(self._sources) - count:
            self._job.warn(
                f"{others} features have another top, since the surface has no data there or is "
                "not above their base; see 'height_source'."
            )
        if "TERRAIN" not in self._rasters:
            self._job.warn(
                "Without a TERRAIN the ground is at 0, which is only right if the SURFACE has "
                "heights above the ground, and not above sea level."
            )
