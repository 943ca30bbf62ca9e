"""Every test here runs in real QGIS, on the plugin as installed from its ZIP."""

import pytest

from tools import headless

headless.start()


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main():
    headless.leave(int((yield)))
