"""What a reader of solids hands to the importer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...binding import Table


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
    surfaces: Table | None = None
    # Gives a cause that the format knows of for a place outside the CRS, or nothing.
    why_outside: Callable[[tuple[float, float]], str] = field(default=lambda _: "")
