"""What messages call a feature: its id in the user's layer, and what that layer shows for it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsField,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from .... import compat
from ..columnar.features import Columns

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
    return _FieldNamer(fields, _display_expression(layer))


def names_in(columns: Columns, namer: Namer) -> Iterator[str]:
    """The name of each feature."""
    if isinstance(namer, _FieldNamer) and namer.display is None:
        keys = itertools.repeat(None) if namer.key is None else columns.values(namer.key)
        labels = zip(*map(columns.values, namer.labels)) if namer.labels else itertools.repeat(())
        return map(_name, columns.ids(), keys, labels)
    return map(namer, columns.each_feature())


class _FieldNamer:
    def __init__(self, fields: Sequence[QgsField], display: QgsExpression | None) -> None:
        names = [field.name().lower() for field in fields]
        self.labels = [
            i for form in _LABEL_FIELDS for i, own in enumerate(names) if re.fullmatch(form, own)
        ]
        self.key = names.index("fid") if "fid" in names else None
        self.display, self._context = display, QgsExpressionContext()

    def __call__(self, feature: QgsFeature) -> str:
        labels = map(feature.attribute, self.labels)
        if self.display is not None:
            self._context.setFeature(feature)
            labels = map(self.display.evaluate, [self._context])
        return _name(
            feature.id(), None if self.key is None else feature.attribute(self.key), labels
        )


def _name(number: int, key: Any, labels: Iterable[Any]) -> str:
    # A temporary layer numbers its features afresh, but keeps the key that they had in a file.
    details = [f"fid {key}"] if isinstance(key, int) and key != number else []
    for label in labels:
        if not compat.is_null(label) and (text := " ".join(str(label).split())):
            details.append(text[:_LONGEST_LABEL])
            break
    return f"feature {number} ({', '.join(details)})" if details else f"feature {number}"


def _display_expression(layer: Any) -> QgsExpression | None:
    """None where QGIS has only guessed one, since that may be any field."""
    if not isinstance(layer, QgsVectorLayer):
        return None
    guess = QgsVectorLayerUtils.guessFriendlyIdentifierField(layer.fields())
    guess = guess[0] if isinstance(guess, tuple) else guess
    text = layer.displayExpression()
    return None if text in ("", QgsExpression.quotedColumnRef(guess)) else QgsExpression(text)
