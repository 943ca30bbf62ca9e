"""Installs and times mapshaper, the peer in coverage repair."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

from benches.measure import Cost, cost_of_program
from benches.workloads import FOLDER

HOME = FOLDER.parent / "mapshaper"
PROGRAM = HOME / "node_modules/.bin/mapshaper"
SQLITE = HOME / "node_modules/better-sqlite3"


def why_missing() -> str:
    """Installs mapshaper where it is absent. Empty if it is there."""
    if PROGRAM.exists() and (SQLITE / "build/Release/better_sqlite3.node").exists():
        return ""
    if not (node := shutil.which("node")) or not shutil.which("npm"):
        return "npm is missing"
    # GeoPackages need better-sqlite3. It is compiled against Node's own headers, as its install
    # script would download a binary. Version 13 does not run on Node 20.
    options = ["--no-audit", "--no-fund", "--ignore-scripts", "--prefix", str(HOME)]
    environment = {**os.environ, "npm_config_nodedir": str(Path(node).resolve().parents[1])}
    for command in (
        ["npm", "install", *options, "mapshaper", "better-sqlite3@12"],
        ["npm", "run", "--prefix", str(SQLITE), "build-release"],
    ):
        if subprocess.run(command, env=environment, capture_output=True, check=False).returncode:
            return f"`npm {command[1]}` failed"
    return ""


def clean(source: str, target: str) -> tuple[Cost, Cost]:
    """The time of its clean command alone, and from file to file."""
    # It prints each marker as it gets there.
    steps = ["-i", source, "-print", "start", "-clean", "-print", "end", "-o", target]
    whole, marks = cost_of_program([PROGRAM, *steps])
    return Cost(marks["end"] - marks["start"], 0), whole
