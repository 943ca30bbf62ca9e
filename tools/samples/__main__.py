"""Writes the sample data of the manual's tasks.

usage: python -m tools.samples FOLDER
"""

import sys
from pathlib import Path

from tools import headless
from tools.samples.folder import write

if len(sys.argv) != 2:
    sys.exit(__doc__)
headless.start()
write(Path(sys.argv[1]))
print(f"The samples are in {sys.argv[1]}")
headless.leave()
