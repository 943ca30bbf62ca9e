"""What the coverage algorithms share."""

from __future__ import annotations

import contextlib
import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

from qgis.core import QgsFeature, QgsWkbTypes

from .... import compat
from ....binding import CancelledError, Geometries, NdgisError, Table
from ....binding.coverage import RepairedCoverage, Split180
from ....binding.repair import find_jumps_180
from ..columnar.arrays import Array
from ..features.columns import Column, column_of
from ..features.layers import Layer, read_layer
from ..features.outputs import write_new_layer, write_rejected
from ..features.sinks import Sink
from ..features.wkb import set_geometries
from ..running.job import Job
from ..running.loading import load_above
from ..running.parameters import Parameters
from ..running.wording import counted
from .polygon_checks import area_of_flat, total_area, warn_of_change
from .polygon_options import CUT, NOT_CUT, may_be_degrees, warn_of_jumps

GAP_WIDTH_HELP = (
    "A gap's width is that of the largest circle in it. Leave this empty to have each gap judged "
    "by itself: slivers are errors, lakes and streets are not, and doubtful gaps are only shown."
)


def define_keep(add: Parameters) -> None:
    add.layer(
        "KEEP",
        "Gaps to keep",
        "A gap that shares any area with one of these polygons is left alone, however narrow.",
        optional=True,
    )


def read_other(job: Job, name: str, layer: Layer) -> Geometries | None:
    """The polygons of an optional parameter, in the CRS of `layer`."""
    return read_layer(job, name, layer.crs).geometries(job) if job.is_given(name) else None


def default_split_180(layer: Layer) -> Split180:
    return Split180.WHERE_COVERING if compat.is_in_degrees(layer.crs) else Split180.NEVER


def find_jumps(layer: Layer, polygons: Geometries) -> list[int]:
    return find_jumps_180(polygons) if may_be_degrees(layer.crs) else []


def define_outputs(add: Parameters, label: str, help_text: str) -> None:
    add.sink("OUTPUT", label, help_text)
    add.sink(
        "CHANGES",
        "Changes",
        "Each piece that changed hands: its kind, area and width, and the ids of the features "
        "that it went from and to. Also the doubtful gaps, which were left, and the polygons that "
        "were invalid. A large layer is repaired much sooner without this.",
        optional=True,
    )
    add.rejected()
    add.number_result("GAP_WIDTH_USED", "Gap width used")


def read_polygons(job: Job, layer: Layer) -> tuple[Geometries, float]:
    """The layer's geometries and their total area. Refuses solids."""
    polygons = layer.geometries(job)
    layer.is_flat = True
    return polygons, area_of_flat(job, layer, polygons)


@contextlib.contextmanager
def naming_features(layer: Layer) -> Iterator[None]:
    """Around a call whose errors give features by position."""
    try:
        yield
    except CancelledError:
        raise
    except NdgisError as error:
        raise NdgisError(layer.with_names(str(error))) from None


def named_reasons(layer: Layer, rejected: Table) -> dict[int, str]:
    return {position: layer.with_names(text) for position, text in rejected.reasons().items()}


def size_columns(job: Job, layer: Layer, pieces: Table) -> list[Column]:
    """The `area` and `width` of gaps or overlaps; over degrees, the area is in square metres."""
    if not compat.is_in_degrees(layer.crs):
        return [column_of(pieces, name) for name in ("area", "width")]
    on_ground = layer.read_wkb(pieces.geometries()).describe(job.is_cancelled).numbers("area")
    areas = [
        new if old is not None else None for old, new in zip(pieces.numbers("area"), on_ground)
    ]
    return [("area", "double", areas), column_of(pieces, "width")]


def report_gap_width(job: Job, width: float) -> None:
    job.results["GAP_WIDTH_USED"] = width
    if not job.is_given("GAP_WIDTH"):
        widest = f"the widest sliver is {width:g} wide" if width else "there are no slivers"
        job.info(f"Each gap was judged by itself; {widest}.")


def warn_of_endless_gaps(job: Job, count: int, shown_by: str) -> None:
    if count:
        job.warn(
            f"{count} gaps stay open, because closing one kept leaving another. The result is "
            f"not free of gaps; {shown_by} shows them."
        )


def doubtful_gaps_note(count: int, shown_by: str) -> str:
    return (
        f"{count} narrow gaps were left, because they may be real. {shown_by} shows them as "
        "'doubtful gap'. To close them, give GAP_WIDTH."
    )


def _log(job: Job, layer: Layer, result: RepairedCoverage) -> None:
    def count(name: str) -> int:
        return int(result.summary.integers(name)[0])

    report_gap_width(job, result.summary.numbers("gap_width")[0] or 0.0)
    total = len(layer.features)
    job.info(
        f"Changed {count('changed')} of {counted(total, 'feature')}; "
        f"{counted(count('invalid'), 'was', 'were')} invalid."
    )
    for fault, times in Counter(filter(None, result.polygons.texts("fault"))).most_common():
        job.info(f"  {times}: {fault}")
    _log_areas(job, layer, result)
    if refused := count("gaps_left") - count("endless_gaps"):
        job.warn(f"{refused} gaps stay open, because no feature beside them may grow.")
    warn_of_endless_gaps(job, count("endless_gaps"), "CHANGES")
    if doubtful := count("doubtful_gaps"):
        job.warn(doubtful_gaps_note(doubtful, "CHANGES"))
    if slivers := count("slivers_left"):
        job.warn(
            f"{slivers} parts or spikes stay below the minimum width or area, because no neighbour "
            "can take them. This also counts the spikes and cuts that BOUNDARY or GRID brings."
        )
    if tiny_edges := count("tiny_edges"):
        job.info(
            f"{counted(tiny_edges, 'feature keeps', 'features keep')} a tiny edge or hairline "
            "tail that the repair made. To rule those out, give GRID."
        )
    if unsettled := count("unsettled"):
        job.warn(
            f"{unsettled} features were still changing when the repair ran out of passes, so a "
            "second repair may change them. 'Validate coverage' shows whether any flaw is left."
        )
    if overlapping := count("overlapping"):
        job.warn(
            f"{overlapping} features still overlap one of their own layer. To mend that too, run "
            "'Repair coverage'."
        )


def _log_areas(job: Job, layer: Layer, result: RepairedCoverage) -> None:
    is_metric = compat.is_in_degrees(layer.crs) or (
        compat.has_unit(layer.crs) and compat.metres_per_unit(layer.crs) == 1
    )
    unit = "m²" if is_metric else "square units"
    moved = result.summary.numbers("moved_area")[0] or 0.0
    job.info(f"An area of {moved:,.8g} {unit} changed hands.")
    areas = [area or 0.0 for area in result.polygons.numbers("changed_area")]
    rows = heapq.nlargest(3, filter(areas.__getitem__, range(len(areas))), key=areas.__getitem__)
    if rows:
        job.info("The features that gained and lost most:")
    sources = result.polygons.integers("source")
    for row in rows:
        now = total_area(layer.read_wkb(result.polygons.geometries(slice(row, row + 1))).describe())
        job.info(
            f"  {layer.name_of(sources[row])}: {areas[row]:,.6g} {unit}; it now has {now:,.8g}"
        )


def write_repaired(
    job: Job,
    layer: Layer,
    area: float,
    result: RepairedCoverage,
    jumps: Sequence[int],
    labels: Sequence[tuple[str, str, Sequence[str]]] = (),
) -> None:
    """Writes all outputs. `area` and `jumps` are the input's; `labels` go into `CHANGES`."""
    _log(job, layer, result)
    cut = set(compress(*map(result.polygons.integers, ("source", "cut_at_180"))))
    warn_of_jumps(job, [layer.name_of(one) for one in jumps if one in cut], CUT)
    warn_of_jumps(job, [layer.name_of(one) for one in jumps if one not in cut], NOT_CUT)

    job.stage(0.9)
    kept = layer.subset(result.polygons.integers("source"))
    after = _write_output(job, replace(kept, wkb_type=layer.multi_polygon_type()), result.polygons)
    warn_of_change(job, "area", area, after)

    job.stage(1.0)
    if (changes := result.changes) is not None:
        columns: list[Column] = [column_of(changes, "kind", "text")]
        columns += size_columns(job, layer, changes)
        for suffix, kind, values in [("", "int64", layer.ids()), *labels]:
            for side in ("from", "to"):
                named = [None if i < 0 else values[i] for i in changes.integers(side)]
                columns.append((side + suffix, kind, named))
        columns.append(column_of(changes, "detail", "text"))
        polygons = compat.WkbType.MultiPolygon
        write_new_layer(job, "CHANGES", layer.crs, polygons, changes, columns)
        load_above(job, "CHANGES", "OUTPUT")
    write_rejected(job, layer, named_reasons(layer, result.rejected))


def _write_output(job: Job, layer: Layer, polygons: Table) -> float:
    """Returns the total area."""
    columns, all_wkb = layer.columns(), Array.of_buffers(*polygons.buffers())
    # Only features can be given the Z or M that they lack.
    columns = columns if layer.wkb_type == compat.WkbType.MultiPolygon else None
    sink, area = Sink(job, "OUTPUT", layer, gets_columns=columns is not None), 0.0
    for rows in job.slices(len(layer.features)):
        wkb = all_wkb.take(rows)
        area += total_area(layer.read_wkb(wkb).describe())
        if columns is not None:
            sink.add_columns(columns.take(rows), wkb)
            continue
        batch = list(layer.features[rows])
        set_geometries(batch, wkb.pieces())
        if layer.wkb_type != compat.WkbType.MultiPolygon:
            for feature in batch:
                _add_missing_values(feature, layer.wkb_type)
        sink.add(batch)
    sink.close()
    return area


def _add_missing_values(feature: QgsFeature, wkb_type: object) -> None:
    """Layers that are matched need not all have Z and M."""
    geometry = feature.geometry()
    if QgsWkbTypes.hasZ(wkb_type):
        geometry.get().addZValue(0)
    if QgsWkbTypes.hasM(wkb_type):
        geometry.get().addMValue(0)
    feature.setGeometry(geometry)
