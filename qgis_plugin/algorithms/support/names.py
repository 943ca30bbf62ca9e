"""What messages call a feature: its id in the user's layer, and what that layer shows for it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsField,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ... import compat

Namer = Callable[[QgsFeature], str]

_LONGEST_LABEL = 60
# In order of preference.
_LABEL_FIELDS = ("name", "title", "label", "object_id", r"(.*_)?name(_.*)?")


def by_id(feature: QgsFeature) -> str:
    return f"feature {feature.id()}"


def by_position(names: Sequence[str]) -> Namer:
    """For the features of a model, whose ids are their positions."""
    return lambda feature: names[feature.id()] if names else f"{by_id(feature)} of the model"


def namer_of(fields: Sequence[QgsField], layer: Any = None) -> Namer:
    """Gives names like `feature 12 (Town hall)`. `layer` is the map layer, if there is one."""
    names = [field.name().lower() for field in fields]
    labels = [i for form in _LABEL_FIELDS for i, own in enumerate(names) if re.fullmatch(form, own)]
    key = names.index("fid") if "fid" in names else None
    display, context = _display_expression(layer), QgsExpressionContext()

    def name(feature: QgsFeature) -> str:
        values = map(feature.attribute, labels)
        if display is not None:
            context.setFeature(feature)
            values = map(display.evaluate, [context])
        texts = (" ".join(str(value).split()) for value in values if not compat.is_null(value))
        details = [next(filter(None, texts), "")[:_LONGEST_LABEL]]
        # A temporary layer numbers its features afresh, but keeps the key that they had in a file.
        if key is not None and isinstance(fid := feature.attribute(key), int):
            details.insert(0, f"fid {fid}" if fid != feature.id() else "")
        known = ", ".join(filter(None, details))
        return f"{by_id(feature)} ({known})" if known else by_id(feature)

    return name


def _display_expression(layer: Any) -> QgsExpression | None:
    """None where QGIS has only guessed one, since that may be any field."""
    if not isinstance(layer, QgsVectorLayer):
        return None
    guess = QgsVectorLayerUtils.guessFriendlyIdentifierField(layer.fields())
    guess = guess[0] if isinstance(guess, tuple) else guess
    text = layer.displayExpression()
    return None if text in ("", QgsExpression.quotedColumnRef(guess)) else QgsExpression(text)
