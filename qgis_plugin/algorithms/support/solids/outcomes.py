"""The library's words for what became of a solid, where the plugin acts on them.

They cross the C API as text, and are read only here.
"""

from __future__ import annotations

import enum


class Repair(enum.Enum):
    """Some of the actions in the column `repairs`."""

    DROPPED_DANGLING_FACES = "dropped dangling faces"
    CLOSED_HOLES = "closed holes"
    REBUILT_WALLS = "rebuilt walls"
    ADDED_FLOOR = "added a floor"
    THICKENED = "thickened collapsed parts"
    LEFT_OVERLAP = "left an overlap"

    def is_in(self, repairs: str | None) -> bool:
        return self.value in actions_in(repairs)


class SewingFailure(enum.Enum):
    """Why `build_solids` rejected a feature."""

    OPEN_EDGE = enum.auto()
    OTHER = enum.auto()

    @classmethod
    def of(cls, reason: str) -> SewingFailure:
        return cls.OPEN_EDGE if "open edge" in reason else cls.OTHER


def actions_in(repairs: str | None) -> list[str]:
    return repairs.split(", ") if repairs else []
