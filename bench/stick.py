"""Kills imports from a USB stick, and counts the kills after which anything was lost or left unfinished.

python -m bench.stick [KILLS]
"""

import sys
import tempfile
from pathlib import Path

from bench.support.measuring import report
from tests.support.stick_kills import count_harm


def main() -> None:
    kills = int(sys.argv[1]) if sys.argv[1:] else 200
    with tempfile.TemporaryDirectory() as scratch:
        lost, unfinished = count_harm(Path(scratch), kills)
    met = report(f"of {kills} kills, those that damaged or lost anything", lost, most=0)
    met &= report("those after which the next import did not finish the job", unfinished, most=0)
    sys.exit(not met)


if __name__ == "__main__":
    main()
