"""What a release promises, and the files that are derived from the code."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import ROOT
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ndgis import binding
from tools import api_record, package, reference


def test_nothing_that_was_released_has_changed_or_gone():
    current, recorded = api_record.current(), api_record.recorded()
    assert sorted(recorded - current) == []
    assert sorted(current - recorded) == [], "run `make derived`"


def test_the_committed_header_is_the_one_that_the_build_writes():
    command = "git status --porcelain src/ffi cbindgen.toml include"
    status = subprocess.run(command, shell=True, cwd=ROOT, capture_output=True, text=True)
    if status.returncode != 0 or re.search("src/ffi|cbindgen", status.stdout):
        pytest.skip("this is no git checkout, or the C API is being edited")
    assert status.stdout == ""


def test_the_algorithm_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make derived`"


def test_the_manuals_python_example_runs():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/c-api.md").read_text(), re.DOTALL)
    subprocess.run([sys.executable, "-c", example], cwd=f"{binding.__path__[0]}/../..", check=True)


def test_qgis_can_read_the_repository_file(tmp_path):
    written = package.write_repository(tmp_path / "ndgis-9.zip", "https://example.org/v9/")
    (plugin,) = ElementTree.parse(written).iter("pyqgis_plugin")
    assert plugin.findtext("download_url") == "https://example.org/v9/ndgis-9.zip"
    # QGIS names the plugin's folder after the file name, up to its first dot.
    assert plugin.findtext("file_name").partition(".")[0] == "ndgis"


def test_every_text_of_an_algorithm_is_translated():
    known = set(reference.translatable_texts())

    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *_):
            return text.upper() if context == "ndgis" and text in known else text

    translator = Shouting()
    QCoreApplication.installTranslator(translator)
    try:
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("ndgis:repairpolygons")
        rule = algorithm.parameterDefinition("RULE")
        texts = [algorithm.displayName(), algorithm.group(), algorithm.shortHelpString()]
        texts += [rule.description(), rule.help(), *rule.options()]
    finally:
        QCoreApplication.removeTranslator(translator)
    assert [text for text in texts if not text.isupper()] == []
    assert "Keep as layer" in known
