"""What a reader of solids hands to the importer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Objects:
    """The objects of a file, as lists of one length, and what was left out."""

    geometries: list[bytes] = field(default_factory=list)
    ids: list[str | None] = field(default_factory=list)
    types: list[str | None] = field(default_factory=list)
    parents: list[str | None] = field(default_factory=list)
    lods: list[str | None] = field(default_factory=list)
    attributes: list[dict[str, Any]] = field(default_factory=list)
    # Ids, each with its reason.
    rejected: list[tuple[str | None, str | None]] = field(default_factory=list)
    filtered: int = 0
    crs: str = ""
    north_first: bool | None = None
    # Empty unless the file is a city model.
    semantics: list[str | None] = field(default_factory=list)
    lineages: list[str | None] = field(default_factory=list)
    # The file of each within a ZIP, if there is one.
    files: list[str | None] = field(default_factory=list)
    # Each with its WKB, the id of its object, its type and its attributes.
    surfaces: list[tuple[bytes, str | None, str | None, dict[str, Any]]] = field(
        default_factory=list
    )
    left_out: Counter[str] = field(default_factory=Counter)
    # Ids, each with what is in doubt.
    warnings: list[tuple[str, str]] = field(default_factory=list)
    # Gives a cause that the format knows of for a place outside the CRS, or nothing.
    why_outside: Callable[[tuple[float, float]], str] = field(default=lambda _: "")

    def extend(self, other: Objects, file: str) -> None:
        """Adds those of another file, which is in the same CRS."""
        nothing = [None] * len(other.ids)
        self.files += [f"{file}/{member}" if member else file for member in other.files or nothing]
        self.semantics += other.semantics or nothing
        self.lineages += other.lineages or nothing
        for name in ("geometries", "ids", "types", "parents", "lods", "attributes"):
            getattr(self, name).extend(getattr(other, name))
        self.rejected += other.rejected
        self.surfaces += other.surfaces
        self.warnings += other.warnings
        self.left_out += other.left_out
        self.filtered += other.filtered
