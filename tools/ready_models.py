"""Writes the Processing models in qgis_plugin/models. Run it on the oldest QGIS supported."""

from __future__ import annotations

from typing import Any

from tools import headless, package

headless.start()

from qgis import core  # noqa: E402
from qgis.PyQt.QtCore import QPointF  # noqa: E402

from ndgis import compat  # noqa: E402

Source = core.QgsProcessingModelChildParameterSource


class Design:
    def __init__(self, name: str, help_text: str) -> None:
        self.model = core.QgsProcessingModelAlgorithm(name, "Ready-made models", "models")
        self._help = {"ALG_DESC": help_text, "SHORT_DESCRIPTION": help_text}
        self._inputs = self._steps = 0

    def ask(self, parameter: Any, help_text: str) -> Any:
        box = core.QgsProcessingModelParameter(parameter.name())
        box.setPosition(QPointF(120, 60 + 90 * self._inputs))
        self._inputs += 1
        self._help[parameter.name()] = help_text
        parameter.setHelp(help_text)
        self.model.addModelParameter(parameter, box)
        self.model.setParameterOrder([*self._help][2:])
        return Source.fromModelParameter(parameter.name())

    def ask_expression(self, name: str, label: str, help_text: str, optional: bool = False) -> Any:
        expression = core.QgsProcessingParameterExpression(name, label, None, "INPUT", optional)
        return self.ask(expression, help_text)

    def step(self, name: str, gives: dict[str, str] | None = None, **values: Any) -> None:
        """`gives` maps outputs of the step to their names in the model."""
        child = core.QgsProcessingModelChildAlgorithm(f"ndgis:{name}")
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(450, 100 + 150 * self._steps))
        for key, value in values.items():
            source = value if isinstance(value, Source) else Source.fromStaticValue(value)
            child.addParameterSources(key, [source])
        outputs = {}
        for row, (key, label) in enumerate((gives or {}).items()):
            outputs[label] = core.QgsProcessingModelOutput(label, label)
            outputs[label].setChildId(name)
            outputs[label].setChildOutputName(key)
            outputs[label].setMandatory(key != "REJECTED")
            outputs[label].setPosition(QPointF(760, 130 + 150 * self._steps + 50 * row))
        child.setModelOutputs(outputs)
        self._steps += 1
        self.model.addChildAlgorithm(child)

    def save(self, file_name: str) -> None:
        self.model.setHelpContent(self._help)
        self.model.updateDestinationParameters()
        if not self.model.toFile(str(package.PLUGIN / "models" / f"{file_name}.model3")):
            raise OSError(f"cannot write {file_name}")


def with_solids(name: str, help_text: str) -> Design:
    design = Design(name, help_text)
    footprints = core.QgsProcessingParameterFeatureSource("INPUT", "Footprints", [compat.POLYGONS])
    design.step(
        "extrude",
        {"REJECTED": "Rejected footprints"},
        INPUT=design.ask(footprints, "Polygons, valid or not."),
        END=design.ask_expression("HEIGHT", "Height", "A field or expression, from the ground up."),
        AXIS="z",
    )
    return design


def footprints_to_cityjson() -> None:
    design = with_solids(
        "Footprints to CityJSON", "Repairs and extrudes footprints, and saves them as a city model."
    )
    design.step(
        "exportsolids",
        {"FILE": "City model"},
        MODEL=Source.fromChildOutput("extrude", "OUTPUT_MODEL"),
    )
    design.save("footprints_to_cityjson")


def footprints_to_town() -> None:
    design = with_solids(
        "Footprints to a town at a date", "Gives the buildings that stood on a date, as solids."
    )
    design.step(
        "extrudemodel",
        {"REJECTED": "Rejected dates"},
        MODEL=Source.fromChildOutput("extrude", "OUTPUT_MODEL"),
        START=design.ask_expression("BUILT", "Built", "A year or date. NULL means 'always was'."),
        END=design.ask_expression("DEMOLISHED", "Demolished", "NULL means 'still there'.", True),
        INTERVALS=design.ask_expression(
            "PERIODS", "Periods", "For what was rebuilt, such as '1743-1945; 2005-'.", True
        ),
        AXIS="time",
    )
    design.ask(core.QgsProcessingParameterString("DATE", "Date"), "Such as 1990 or 1990-05-17.")
    design.step(
        "slice",
        {"OUTPUT": "Town"},
        MODEL=Source.fromChildOutput("extrudemodel", "OUTPUT_MODEL"),
        AT=Source.fromExpression("'time=' || @DATE"),
    )
    design.save("footprints_to_town")


def city_model_to_floor_plans() -> None:
    design = Design(
        "City model to floor plans", "Imports and repairs solids, and cuts them at every storey."
    )
    file = core.QgsProcessingParameterFile("FILE", "City model")
    design.step("importsolids", FILE=design.ask(file, "CityJSON, CityJSONSeq, OBJ, OFF or IFC."))
    imported = Source.fromChildOutput("importsolids", "OUTPUT")
    design.step("repairsolids", {"REJECTED": "Beyond repair"}, INPUT=imported)
    storey = core.QgsProcessingParameterNumber(
        "STOREY", "Storey height", compat.DOUBLE, 3.0, False, 0
    )
    design.step(
        "sliceseries",
        {"OUTPUT": "Floor plans"},
        INPUT=Source.fromChildOutput("repairsolids", "OUTPUT"),
        AXIS="z",
        STEP=design.ask(storey, "The distance between plans."),
    )
    design.save("city_model_to_floor_plans")


if __name__ == "__main__":
    footprints_to_cityjson()
    footprints_to_town()
    city_model_to_floor_plans()
    headless.leave()
