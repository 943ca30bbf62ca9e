"""What all forms share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ...binding import Axis


@dataclass
class Subject:
    """What is known of an algorithm's input."""

    axes: Sequence[Axis] = ()
    # Where its model layer is.
    position: dict[str, float] = field(default_factory=dict)
    # The layer that has its fields, or all those of `LAYERS`.
    layers: Sequence[Any] = ()


class Form(QWidget):
    """`parse` raises QgsProcessingException for text that the form cannot show."""

    changed = pyqtSignal()
    # Whether any text can be typed into it, so that it needs no text box.
    TAKES_ANY_TEXT = False
    # Shown in the empty text box.
    EXAMPLE = ""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject, self.axes = subject, subject.axes
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setVerticalSpacing(3)
        self.build()

    @classmethod
    def suits(cls, subject: Subject) -> bool:
        return bool(subject.axes)

    def build(self) -> None:
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def display(self, value: Any) -> None:
        """Takes what `parse` gave."""
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError

    def suggestion(self) -> str:
        """For a parameter that must be filled in."""
        return ""

    def carry_over(self, earlier: Form) -> str:
        """The text for what the user had set in the form of another input."""
        return earlier.text()


def plain_label(text: str) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label
