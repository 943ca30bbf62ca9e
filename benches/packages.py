"""The wheel and both ZIPs, installed outside the checkout on a PATH without Rust."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benches.measure import Row
from tools import installed, package, wheel


def _row(what: str, file: Path, chain: Callable[[], dict[str, float]]) -> Row:
    start = time.perf_counter()
    installed.check(chain())
    seconds, megabytes = time.perf_counter() - start, file.stat().st_size / 1e6
    workload = f"{what} ({megabytes:.1f} MB), installed without Rust"
    return workload, f"repair, extrude and slice are right; {seconds:.2g} s with start-up", "", ""


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        machine, built = installed.Machine(folder / "wheel"), wheel.write_wheel(folder)
        machine.pip(python := machine.new_python(), built)
        yield _row("the wheel", built, lambda: machine.chain_in_python(python))

        machine, archive = installed.Machine(folder / "zip"), package.write_zip(folder)
        machine.install_plugin(archive)
        yield _row("the ZIP with its library", archive, machine.chain_in_qgis)

        machine, archive = installed.Machine(folder / "qpip"), package.write_qpip_zip({}, folder)
        machine.install_plugin(archive)
        machine.install_requirements(folder)
        yield _row("the ZIP for qpip", archive, machine.chain_in_qgis)
