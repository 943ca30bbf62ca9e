"""Prints the table of docs/benchmarks.md.

usage: python -m benches [MODULE ...]
"""

import importlib
import pkgutil
import sys
from pathlib import Path

names = sys.argv[1:] or [found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])]
print("| workload | ndgis | beside | ratio |\n|---|---|---|---|")
for name in names:
    if name != "__main__":
        for row in getattr(importlib.import_module(f"benches.{name}"), "run", list)():
            print(f"| {' | '.join(row)} |", flush=True)
