"""The wording of log messages, which are in English only."""

from __future__ import annotations


def counted(count: int, one: str, many: str = "") -> str:
    """As in `1 gap stays` and `2 gaps stay`. Without `many`, the plural adds an s."""
    return f"{count} {one if count == 1 else many or one + 's'}"
