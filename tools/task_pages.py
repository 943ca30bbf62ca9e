"""Reads the steps out of the manual's task pages, for their test and their pictures."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parent.parent / "docs/tasks"


class Step(NamedTuple):
    # The paragraph before the command, which gives the same step for the toolbox.
    toolbox: str
    # What follows `qgis_process`.
    arguments: list[str]

    @property
    def algorithm(self) -> str:
        return self.arguments[1]

    @property
    def parameters(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for argument in self.arguments[self.arguments.index("--") + 1 :]:
            name, _, value = argument.partition("=")
            found.setdefault(name, []).append(value)
        return found


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.md") if path.stem != "index")


def text_of(name: str) -> str:
    return (FOLDER / f"{name}.md").read_text(encoding="utf-8")


def steps_of(name: str) -> list[Step]:
    paragraphs, steps = text_of(name).split("\n\n"), []
    for before, paragraph in zip(paragraphs, paragraphs[1:]):
        if paragraph.startswith("```"):
            command = re.fullmatch(r"```sh\nqgis_process (run .*)\n```", paragraph)
            if command is None:
                raise ValueError(f"{name}.md: a block must be one qgis_process run: {paragraph}")
            steps.append(Step(" ".join(before.split()), shlex.split(command[1])))
    return steps
