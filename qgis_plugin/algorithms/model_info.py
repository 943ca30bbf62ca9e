from __future__ import annotations

import json

from .support.axes.values import show_coordinate
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_units
from .support.reports.preview import preview
from .support.reports.report import Report
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class ModelInfo(Algorithm):
    """Reports a model's axes, cells, measure and validity.

    Cells are the vertices, edges, faces, volumes and so on. One that features share counts once.
    Darts and orbits are for those who work with combinatorial maps: there, a vertex at which cells
    merely touch counts once for each side.

    The measure is that of all that the features cover, in the product of the axes' units. It is
    NULL if a feature has an open end. Degrees count as metres on the ellipsoid.

    A valid model has closed and oriented boundaries, flat cells with connected interiors, and no
    features that overlap. The report lists each check, and the first place where it fails. Whether
    a solid cuts through itself is not checked: use 'Validate solids' for that.
    """

    ID = "modelinfo"
    TITLE = "Inspect model"
    GROUP = "extract"
    TAGS = "information,report,count,cells,darts,orbits,validate,measure,volume"

    def define(self, add: Parameters) -> None:
        add.model()
        add.file_output(
            "REPORT", "Report", "A page with all the figures.", "HTML files (*.html)", True
        )
        add.text_result("CELL_COUNTS", "Cells of each dimension, vertices first (JSON)")
        add.text_result("ORBIT_COUNTS", "Orbits of each dimension, vertices first (JSON)")
        add.number_result("DARTS", "Darts")
        add.number_result("MEASURE", "Measure")
        add.flag_result("IS_VALID", "Is valid; NULL if nothing fails but something is not checked")

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        given.write_rejected(job)
        model = given.model
        warn_of_units(job, model)
        job.stage(0.5)
        table = model.checks(job.progress)
        criteria = [*map(str, table.texts("criterion"))]
        checks = dict(zip(criteria, table.texts("failure")))
        unchecked = {name: why for name, why in zip(criteria, table.texts("unchecked")) if why}
        for criterion, why in unchecked.items():
            job.warn(f"{criterion}: not checked. {why}. Repair the solids first.")
        job.stage(0.6)
        measure = model.measure(job.progress)
        job.stage(1.0)
        darts, orbits = model.map_counts(job.progress)
        cells, axes = model.cell_counts(), model.axes()
        job.results.update(
            CELL_COUNTS=json.dumps(cells),
            ORBIT_COUNTS=json.dumps(orbits),
            DARTS=darts,
            MEASURE=measure,
            IS_VALID=False if any(checks.values()) else None if unchecked else True,
        )

        has_overlap = any("overlap" in criterion and at for criterion, at in checks.items())
        if has_overlap and measure is not None:
            job.warn(
                "Features overlap. The measure counts that space once only where they share cells, "
                "as in a model from 'Extrude footprints'. Solids of a layer each count in full."
            )
        crs = models.crs_of(model)
        report = Report(f"{model.dimension()}D model")
        if job.is_given("REPORT") and (shown := preview(job, model)):
            report.picture(*shown)
        summary = [
            ("Features", f"{len(model.sources()):,}"),
            (
                "Measure",
                "none: unbounded, or no place on the map"
                if measure is None
                else f"{measure:,.12g}",
            ),
            ("Darts", f"{darts:,}"),
            ("CRS", f"{crs.authid()} {crs.description()}".strip() or "none"),
        ]
        report.table("Summary", (), summary)
        ranges = [
            (a.name, a.unit, show_coordinate(a.min, a.unit), show_coordinate(a.max, a.unit))
            for a in axes
        ]
        report.table("Axes", ("Axis", "Unit", "First value", "Last value"), ranges)
        counts = [(k, f"{c:,}", f"{o:,}") for k, (c, o) in enumerate(zip(cells, orbits))]
        report.table("Cells", ("Dimension", "Cells", "Orbits"), counts)
        verdicts = {criterion: f"No: {at}" if at else "Yes" for criterion, at in checks.items()}
        verdicts.update({criterion: f"Not checked: {why}" for criterion, why in unchecked.items()})
        report.table("Validity", ("Check", "Holds"), list(verdicts.items()))
        fields = [(field["name"], field["type"]) for field in model.attributes()["fields"]]
        report.table("Fields", ("Name", "Type"), fields)
        report.save(job)
