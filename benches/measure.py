"""Timing and peak memory, each measurement in a process of its own."""

from __future__ import annotations

import multiprocessing
import os
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from tools.package import built_library

os.environ.setdefault("NDGIS_LIBRARY", str(built_library()))

Row = tuple[str, str, str, str, str]


class Cost(NamedTuple):
    seconds: float
    # The peak of the process during the call, less what it held before.
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.megabytes:.0f} MB" if self.megabytes else "")


def _memory(field: str) -> float:
    match = re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(match[1]) / 1024


def _cost(prepare: Callable[..., Callable[[], Any]], arguments: tuple, repeats: int) -> Cost:
    work, costs = prepare(*arguments), []
    for _ in range(repeats):
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before, start = _memory("VmRSS"), time.perf_counter()
        result = work()
        costs.append(Cost(time.perf_counter() - start, _memory("VmHWM") - before))
        del result
    return Cost(min(cost.seconds for cost in costs), costs[0].megabytes)


def cost_of(prepare: Callable[..., Callable[[], Any]], *arguments: Any, repeats: int = 3) -> Cost:
    """The best time of the function that `prepare(*arguments)` returns."""
    return apart(_cost, prepare, arguments, repeats)


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """What `work` returns in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def faster(workload: str, ours: Cost, peer: str, theirs: Cost, aim: str = "") -> Row:
    ratio = f"{theirs.seconds / ours.seconds:.1f}\u00d7 faster"
    return workload, str(ours), f"{peer}: {theirs}", ratio, aim


def times_as_long(workload: str, ours: Cost, other: str, theirs: Cost, aim: str = "") -> Row:
    ratio = f"{ours.seconds / theirs.seconds:.2f}\u00d7 the time"
    return workload, str(ours), f"{other}: {theirs}", ratio, aim
