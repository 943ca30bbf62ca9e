"""The record of what users' programs may rely on.

usage: python -m tools.api_record   adds what is new to tests/data/api.txt, and never removes
"""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterator

from tools import headless, package

RECORD = package.ROOT / "tests/data/api.txt"


def _c_facts() -> Iterator[str]:
    header = (package.ROOT / "include/ndgis.h").read_text(encoding="utf-8")
    code = " ".join(re.sub(r"//.*|^#.*", "", header, flags=re.MULTILINE).split())
    for declaration in re.findall(r"[\w *]+\bndgis_\w+\([^;]*\);", code):
        yield f"C {declaration.strip()}"
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code):
        for position, field in enumerate(body.split(";")[:-1]):
            yield f"C {name} field {position}: {field.strip()}"
    for name, value in re.findall(r"#define (NDGIS_\w+) (\d+)", header):
        yield f"C {name} = {value}"
    for constant in re.findall(r"NDGIS_\w+ = \d+", code):
        yield f"C {constant}"


def _processing_facts() -> Iterator[str]:
    from qgis.core import QgsApplication

    for algorithm in QgsApplication.processingRegistry().providerById("ndgis").algorithms():
        for parameter in algorithm.parameterDefinitions():
            name = f"{algorithm.id()} {parameter.name()}"
            yield f"{name}: {parameter.type()}"
            options = parameter.options() if parameter.type() == "enum" else []
            yield from (f"{name} option {number}: {text}" for number, text in enumerate(options))
        yield from (f"{algorithm.id()} gives {out.name()}" for out in algorithm.outputDefinitions())


def _python_facts() -> Iterator[str]:
    from ndgis import binding

    for found in pkgutil.iter_modules(binding.__path__):
        module = importlib.import_module(f"{binding.__name__}.{found.name}")
        for name in getattr(module, "__all__", []):
            member = getattr(module, name)
            own = vars(member) if isinstance(member, type) else {}
            parts = {f"{name}.{part}": getattr(member, part) for part in own if part[0] != "_"}
            for label, part in {name: member, **parts}.items():
                yield f"{module.__name__}.{label}"
                if inspect.isfunction(part) or inspect.ismethod(part):
                    for position, argument in enumerate(inspect.signature(part).parameters):
                        yield f"{module.__name__}.{label} argument {position}: {argument}"


def current() -> set[str]:
    headless.start()
    return {*_c_facts(), *_processing_facts(), *_python_facts()}


def recorded() -> set[str]:
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | current())) + "\n", encoding="utf-8")
    headless.leave()
