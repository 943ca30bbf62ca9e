"""Forms that are a list to pick from."""

from __future__ import annotations

from qgis.core import QgsProcessingException
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtWidgets import QComboBox

from ...resources import tr
from .base import Form, Subject

_TYPES = (
    *("Building", "Bridge", "Tunnel", "Road", "Railway", "WaterBody", "LandUse", "PlantCover"),
    *("SolitaryVegetationObject", "CityFurniture", "TINRelief", "OtherConstruction"),
    *("IfcWall", "IfcSlab", "IfcRoof", "IfcSpace", "IfcDoor", "IfcWindow", "IfcStair"),
    *("IfcColumn", "IfcBeam", "IfcOpeningElement"),
)


class AxisForm(Form):
    def options(self) -> list[str]:
        return [axis.name for axis in self.axes]

    def blank(self) -> str:
        return tr("(automatic)")

    def build(self) -> None:
        self.box = QComboBox()
        self.box.addItem(self.blank(), "")
        for option in self.options():
            self.box.addItem(option, option)
        self.box.currentIndexChanged.connect(self.changed)
        self.grid.addWidget(self.box)

    def parse(self, text: str) -> str:
        for option in ("", *self.options()):
            if option.lower() == text.lower():
                return option
        raise QgsProcessingException(f"'{text}' is not in the list.")

    def display(self, value: str) -> None:
        self.box.setCurrentIndex(self.box.findData(value))

    def text(self) -> str:
        return str(self.box.currentData())


class FieldForm(AxisForm):
    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return True

    def options(self) -> list[str]:
        names = (name for layer in self.subject.layers for name in layer.fields().names())
        return [*dict.fromkeys(names)]

    def blank(self) -> str:
        return ""


class NewAxisForm(Form):
    TAKES_ANY_TEXT = True
    OPTIONS: tuple[str, ...] = ("z", "time", "scale")

    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return True

    def build(self) -> None:
        self.box = QComboBox()
        self.box.setEditable(True)
        self.box.addItems(self.OPTIONS)
        self.box.editTextChanged.connect(self.changed)
        self.grid.addWidget(self.box)

    def parse(self, text: str) -> str:
        return text

    def display(self, value: str) -> None:
        self.box.setCurrentIndex(self.box.findText(value))
        self.box.setEditText(value)

    def text(self) -> str:
        return str(self.box.currentText())


class LodForm(NewAxisForm):
    OPTIONS = ("", "0", "1", "1.2", "1.3", "2", "2.2", "3")


class TypesForm(Form):
    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return True

    def build(self) -> None:
        self.box = QgsCheckableComboBox()
        self.box.addItems(_TYPES)
        self.box.setDefaultText(tr("All"))
        self.box.checkedItemsChanged.connect(self.changed)
        self.grid.addWidget(self.box)

    def parse(self, text: str) -> set[str]:
        return {name.strip() for name in text.split(",")} - {""}

    def display(self, value: set[str]) -> None:
        self.box.deselectAllOptions()
        self.box.setCheckedItems(sorted(value.intersection(_TYPES)))

    def text(self) -> str:
        return ", ".join(self.box.checkedItems())
