"""Timing and peak memory, each measurement in a process of its own."""

from __future__ import annotations

import multiprocessing
import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from tools.package import built_library

os.environ.setdefault("NDGIS_LIBRARY", str(built_library()))

Row = tuple[str, str, str, str]
# Seconds after which a slow run is stopped.
PATIENCE = 60


class Cost(NamedTuple):
    seconds: float
    # The peak of the process during the call, less what it held before.
    megabytes: float
    is_stopped: bool = False

    def __str__(self) -> str:
        if self.is_stopped:
            return f"stopped after {self.seconds:.0f} s"
        return f"{self.seconds:.3g} s" + (f", {self.megabytes:.0f} MB" if self.megabytes else "")


def _memory(field: str, process: int | str = "self") -> float:
    """0 for a process that has ended."""
    try:
        match = re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{process}/status").read_text())
    except OSError:
        return 0
    return int(match[1]) / 1024 if match else 0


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


def _cost_with_patience(prepare: Callable[..., Callable[[], Any]], arguments: tuple) -> Cost:
    work = prepare(*arguments)
    # The alarm ends the process, since a call into C cannot be interrupted.
    signal.alarm(PATIENCE)
    return _cost(lambda: work, (), 1)


def cost_within_patience(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Cost:
    start = time.perf_counter()
    try:
        return apart(_cost_with_patience, prepare, arguments)
    except BrokenProcessPool:
        if time.perf_counter() - start < PATIENCE:
            raise
        return Cost(PATIENCE, 0, is_stopped=True)


def cost_of_program(command: Sequence[Any]) -> tuple[Cost, dict[str, float]]:
    """The cost of its whole process, and the lines that it printed, each with when."""
    start, peaks = time.perf_counter(), [0.0]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )

    def watch() -> None:
        # A child's `ru_maxrss` starts at its parent's, so it is of no use here.
        while process.poll() is None and time.perf_counter() - start < PATIENCE:
            peaks.append(_memory("VmHWM", process.pid))
            time.sleep(0.01)
        process.kill()

    threading.Thread(target=watch).start()
    with process:
        lines = {line.strip(): time.perf_counter() - start for line in process.stdout or ()}
    seconds = time.perf_counter() - start
    if process.returncode and seconds < PATIENCE:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(seconds, max(peaks), seconds >= PATIENCE), lines


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """What `work` returns in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def faster(workload: str, ours: Cost, peer: str, theirs: Cost) -> Row:
    if ours.seconds > theirs.seconds:
        return times_as_long(workload, ours, peer, theirs)
    ratio = "over " * theirs.is_stopped + f"{theirs.seconds / ours.seconds:.1f}\u00d7 faster"
    return workload, str(ours), f"{peer}: {theirs}", ratio


def times_as_long(workload: str, ours: Cost, other: str, theirs: Cost) -> Row:
    ratio = "over " * ours.is_stopped + f"{ours.seconds / theirs.seconds:.2f}\u00d7 the time"
    ratio = "" if theirs.is_stopped else ratio
    return workload, str(ours), f"{other}: {theirs}", ratio


def not_run(workload: str, reason: str = "../shared is absent") -> Row:
    return workload, f"not run: {reason}", "", ""
