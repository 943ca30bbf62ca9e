"""Independent judges of files of solids: val3dity, the official schemas, and the glTF validator."""

import json
import os
import shutil
import subprocess
from pathlib import Path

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


def _schemas():
    """A folder with CityJSON's `cityjson.min.schema.json`, and the `schemas` of citygml4j."""
    if not (folder := os.environ.get("NDGIS_SCHEMAS")):
        pytest.skip("NDGIS_SCHEMAS does not name a folder with the official schemas")
    return Path(folder)


def schema_errors(path):
    """By the official schema of CityJSON 2.0 or CityGML 2.0."""
    if path.suffix == ".json":
        schema = json.loads((_schemas() / "cityjson.min.schema.json").read_text())
        errors = pytest.importorskip("jsonschema").Draft7Validator(schema).iter_errors
        return [error.message[:300] for error in errors(json.loads(path.read_text()))]
    etree, folder = pytest.importorskip("lxml.etree"), _schemas() / "citygml/2.0"
    modules = "building bridge tunnel generics cityFurniture vegetation landUse transportation"
    imports = "".join(
        f'<import namespace="http://www.opengis.net/citygml/{name.lower()}/2.0" '
        f'schemaLocation="{folder / name}.xsd"/>'
        for name in modules.split()
    )
    text = f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>'
    schema = etree.XMLSchema(etree.fromstring(text))
    schema.validate(etree.parse(str(path)))
    return [str(error) for error in schema.error_log]


def gltf_issues(path):
    """The errors and warnings of Khronos's validator."""
    module = Path(__file__).resolve().parents[2] / "build/gltf/node_modules/gltf-validator"
    if not (module.exists() and shutil.which("node")):
        pytest.skip("the glTF validator is not installed")
    script = (
        "require(process.argv[1]).validateBytes(new Uint8Array(require('fs')"
        ".readFileSync(process.argv[2]))).then(r => console.log(JSON.stringify(r.issues.messages)))"
    )
    done = subprocess.run(["node", "-e", script, module, path], capture_output=True, check=True)
    return [one for one in json.loads(done.stdout) if one["severity"] <= 1]
