"""Every test here runs in real QGIS, on the plugin as installed from its ZIP."""

import pytest

from tools import headless

headless.start()


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main():
    headless.leave(int((yield)))


@pytest.fixture(scope="session")
def campus():
    # Only now is QGIS running.
    from helpers import run, shared

    footprints = shared("data/delft_campus/tud_merged.shp")
    solids = run("extrude", INPUT=footprints, START=0, END="ex_height")
    history = run("extrudemodel", MODEL=solids["OUTPUT_MODEL"], START="ex_built", END="ex_destroy")
    return {
        "footprints": {"INPUT": footprints},
        "ground": {"MODEL": run("slice", MODEL=solids["OUTPUT_MODEL"], AT="z=0")["OUTPUT_MODEL"]},
        "solids": {"MODEL": solids["OUTPUT_MODEL"]},
        "solids_layer": {"INPUT": solids["OUTPUT"]},
        "history": {"MODEL": history["OUTPUT_MODEL"]},
    }
