"""Builds the Groove corpus from a copy of the data set, with the credit that `corpus fetch groove` records.

build_groove.py ZIP_OR_FOLDER OUT
"""

import sys
from pathlib import Path

from sideman.corpus.building.build import build
from sideman.corpus.building.fetch import DOWNLOADS

if __name__ == "__main__":
    build([Path(sys.argv[1])], Path(sys.argv[2]), credit=DOWNLOADS["groove"].credit, processes=1)
