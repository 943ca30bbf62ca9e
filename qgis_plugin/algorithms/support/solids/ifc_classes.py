"""What the IFC class of a feature says of it. A name stands for all that start with it."""

from __future__ import annotations

from ..features.layers import Layer

# Where "Import solids" puts the class.
_TYPE_FIELD = "object_type"

OPENINGS = ("IfcOpening", "IfcVoidingFeature")
FIXTURES = ("IfcWindow", "IfcDoor", "IfcRailing", "IfcFurni", "IfcSystemFurniture")
SPACES = ("IfcSpace",)
PASSABLE = (*SPACES, "IfcDoor", "IfcOpening", "IfcStair", "IfcRamp")
# It only sounds like a room.
_NO_SPACE = "IfcSpaceHeater"


def are_of_class(layer: Layer, names: tuple[str, ...]) -> list[bool]:
    if all(field.name() != _TYPE_FIELD for field in layer.fields):
        return [False] * len(layer.features)
    classes = (str(feature[_TYPE_FIELD]) for feature in layer.features)
    return [own.startswith(names) and own != _NO_SPACE for own in classes]
