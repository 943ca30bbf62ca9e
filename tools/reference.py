"""Writes what is derived from the algorithms' own texts.

usage: python -m tools.reference            rewrites docs/algorithms.md
       python -m tools.reference FILE.ts    writes the texts to translate, for Qt Linguist
"""

from __future__ import annotations

import ast
import html
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tools import headless, package

PAGE = package.ROOT / "docs/algorithms.md"
_KINDS = {
    "source": "layer",
    "sink": "output layer",
    "fileDestination": "output file",
    "multilayer": "layers",
    "string": "text",
    "enum": "choice",
}
_IN_PLACE_OF = {"INPUT": "this or `MODEL`", "OTHER_INPUT": "this or `OTHER`"}


def algorithms() -> list[Any]:
    headless.start()
    from ndgis.provider import algorithm_classes

    made = [algorithm().create() for algorithm in algorithm_classes()]
    return sorted(made, key=lambda algorithm: (algorithm.group(), algorithm.name()))


def ready_models() -> list[Any]:
    from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

    listed = QgsApplication.processingRegistry().providerById("ndgis").algorithms()
    models = [one for one in listed if isinstance(one, QgsProcessingModelAlgorithm)]
    return sorted(models, key=lambda model: model.name())


def _paragraphs(algorithm: Any) -> list[str]:
    if hasattr(algorithm, "childAlgorithms"):
        steps = sorted(algorithm.childAlgorithms().values(), key=lambda step: step.position().y())
        names = ", ".join(f"*{step.description()}*" for step in steps)
        return [algorithm.shortDescription(), f"Its steps are {names}."]
    return html.unescape(algorithm.shortHelpString()).split("\n")


def _options(parameter: Any) -> list[str]:
    return parameter.options() if parameter.type() == "enum" else []


def _row(parameter: Any) -> str:
    from ndgis import compat

    default, kind = parameter.defaultValue(), _KINDS.get(parameter.type(), parameter.type())
    if compat.is_null(default) or default == "":
        default = "optional" if parameter.toVariantMap()["flags"] & 8 else "required"
        if parameter.metadata().get("ndgis", {}).get("needed"):
            default = _IN_PLACE_OF.get(parameter.name(), "usually needed")
    else:
        default = f"`{default:g}`" if isinstance(default, float) else f"`{default}`"
    choices = "".join(f"<br>{number}: {text}" for number, text in enumerate(_options(parameter)))
    meaning = html.escape(f"{parameter.description()}. {parameter.help()}", quote=False)
    meaning = meaning.replace("|", "\\|").replace("\n", " ")
    return f"| `{parameter.name()}` | {kind} | {default} | {meaning}{choices} |"


def page() -> str:
    lines = ["# Algorithms", "", "Generated from the algorithms' own help by `make derived`.", ""]
    lines += ["| group | algorithm | does |", "|---|---|---|"]
    listed = algorithms() + ready_models()
    lines += [
        f"| {a.group()} | [`{a.name()}`](#{a.name().lower().replace(' ', '-')}) "
        f"| {a.shortDescription()} |"
        for a in listed
    ]
    for algorithm in listed:
        lines += ["", f"## {algorithm.name()}", "", f"**{algorithm.displayName()}**", ""]
        lines += [part for text in _paragraphs(algorithm) for part in (text, "")]
        lines += ["| name | type | default | meaning |", "|---|---|---|---|"]
        parameters = algorithm.parameterDefinitions()
        if hasattr(algorithm, "childAlgorithms"):
            # The names of a Processing model's outputs differ between versions of QGIS.
            lines += (_row(one) for one in parameters if not one.isDestination())
            continue
        lines += map(_row, parameters)
        results = [
            o for o in algorithm.outputDefinitions() if not algorithm.parameterDefinition(o.name())
        ]
        lines += [
            f"| `{result.name()}` | result | | {result.description()} |" for result in results
        ]
    return "\n".join(lines) + "\n"


def translatable_texts() -> list[str]:
    texts = set()
    for algorithm in algorithms():
        texts |= {
            algorithm.displayName(),
            algorithm.group(),
            algorithm.TAGS,
            *_paragraphs(algorithm),
        }
        texts |= {output.description() for output in algorithm.outputDefinitions()}
        for parameter in algorithm.parameterDefinitions():
            texts |= {parameter.description(), parameter.help(), *_options(parameter)}
    for path in package.PLUGIN.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                texts |= {text.value for text in node.args if isinstance(text, ast.Constant)}
    return sorted(texts)


def write_translation_source(path: Path) -> None:
    root = ElementTree.Element("TS", version="2.1")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "ndgis"
    for text in translatable_texts():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_translation_source(Path(sys.argv[1]))
    else:
        PAGE.write_text(page(), encoding="utf-8")
    headless.leave()
