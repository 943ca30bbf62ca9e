"""val3dity, as an independent judge of files of solids."""

import json
import shutil
import subprocess

import pytest


def val3dity(path):
    """The error codes of each top-level object in a file, by its id."""
    if not shutil.which("val3dity"):
        pytest.skip("val3dity is not on PATH")
    report = path.with_suffix(".report.json")
    command = ["val3dity", path, "--report", report]
    subprocess.run(command, cwd=path.parent, capture_output=True, check=True, timeout=200)
    features = json.loads(report.read_text())["features"]
    return {one["id"]: {error["code"] for error in one["errors"]} for one in features}
