"""Declaring parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .... import compat
from ....resources import tr

MODEL_FILTER = "ndgis models (*.ndgis *.NDGIS)"
SOUP_FILTER = "JSON files (*.json *.JSON)"


class Parameters:
    """Every method takes the parameter's name, its label and its help, in that order."""

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        self._algorithm = algorithm

    def other(self, parameter: Any, help_text: str, advanced: bool = False) -> None:
        """Adds any QGIS parameter."""
        parameter.setDescription(tr(parameter.description()))
        parameter.setHelp(tr(help_text))
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self._algorithm.addParameter(parameter)

    def layer(
        self,
        name: str,
        label: str,
        help_text: str,
        kind: Any = compat.POLYGONS,
        optional: bool = False,
    ) -> None:
        source = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
        self.other(source, help_text)

    def raster(self, name: str, label: str, help_text: str, optional: bool = False) -> None:
        """A raster of heights, and its band as `NAME_BAND`."""
        self.other(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)
        band = QgsProcessingParameterBand(
            f"{name}_BAND", f"Band of the {label.lower()}", 1, name, True
        )
        self.other(band, "The one that has the heights.", advanced=True)

    def model(self) -> None:
        """`INPUT`, and the file `MODEL` that may stand in for it."""
        self.other(
            QgsProcessingParameterFile(
                "MODEL", "Model file", optional=True, fileFilter=MODEL_FILTER
            ),
            "A .ndgis file, in place of INPUT.",
        )
        self.layer(
            "INPUT",
            "Model or solids",
            "A model layer stands for its whole model. Plain polygons give a 2D model.",
            optional=True,
        )

    def first_slice(self) -> None:
        self.text(
            "AT", "At", "Slices the model first. As text: time=1990, or just 1990.", optional=True
        )

    def time_axis(self, help_text: str) -> None:
        default = "By default the axis of time, or else the last one after x, y and z."
        self.text("AXIS", "Axis of time", f"{help_text} {default}", optional=True)

    def expression(
        self,
        name: str,
        label: str,
        help_text: str,
        default: str | None = None,
        optional: bool = True,
    ) -> None:
        """Evaluated for each feature of `INPUT` or of the model."""
        expression = QgsProcessingParameterExpression(name, label, default, "INPUT", optional)
        self.other(expression, help_text)

    def text(
        self,
        name: str,
        label: str,
        help_text: str,
        default: str | None = None,
        optional: bool = False,
    ) -> None:
        self.other(QgsProcessingParameterString(name, label, default, False, optional), help_text)

    def choice(self, name: str, label: str, help_text: str, options: Sequence[str]) -> None:
        """The first option is the default."""
        self.other(
            QgsProcessingParameterEnum(name, label, [*map(tr, options)], defaultValue=0), help_text
        )

    def flag(self, name: str, label: str, help_text: str, default: bool = False) -> None:
        self.other(QgsProcessingParameterBoolean(name, label, default), help_text)

    def amount(self, name: str, label: str, help_text: str, default: float | None) -> None:
        """A number from 0 up, which is optional if it has no default."""
        self.other(
            QgsProcessingParameterNumber(name, label, compat.DOUBLE, default, default is None, 0),
            help_text,
        )

    def distance(self, name: str, label: str, help_text: str, default: float | None) -> None:
        """As `amount`, in the units of `INPUT`. An algorithm with distances needs `units` too."""
        distance = QgsProcessingParameterDistance(name, label, default, "INPUT", default is None, 0)
        self.other(distance, help_text)

    def contact_tolerance(self, help_text: str) -> None:
        """`TOLERANCE`, which `models.contact_tolerance` reads, and `UNITS`."""
        self.distance("TOLERANCE", "Tolerance (by default 0.005 m)", help_text, None)
        self.units()

    def units(self) -> None:
        self.choice(
            "UNITS",
            "Units",
            "Of the distances and areas that are filled in. For a layer in degrees, choose metres.",
            ["The layer's units", "Metres"],
        )

    def sink(
        self,
        name: str,
        label: str,
        help_text: str,
        kind: Any = compat.POLYGONS,
        optional: bool = False,
    ) -> None:
        sink = QgsProcessingParameterFeatureSink(name, label, kind, optional=optional)
        self.other(sink, help_text)

    def model_layer(self, label: str) -> None:
        """The `OUTPUT` that shows the output model."""
        help_text = "Written if the result has three axes or fewer."
        self.sink("OUTPUT", label, help_text, compat.ANY_GEOMETRY, optional=True)

    def rejected(self) -> None:
        self.sink(
            "REJECTED",
            "Rejected features",
            "Features that could not be used, as they came, with the cause in the field 'reason'.",
            compat.ANY_GEOMETRY,
            optional=True,
        )

    def file_output(
        self, name: str, label: str, help_text: str, file_filter: str, optional: bool = False
    ) -> None:
        output = QgsProcessingParameterFileDestination(name, label, file_filter, None, optional)
        self.other(output, help_text)

    def model_output(self, optional: bool = False) -> None:
        self.file_output(
            "OUTPUT_MODEL",
            "Output model",
            "A .ndgis file with the cells, axes, CRS and attributes. It opens as a model layer.",
            "ndgis models (*.ndgis)",
            optional,
        )

    def number_result(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def text_result(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputString(name, tr(label)))

    def flag_result(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputBoolean(name, tr(label)))
