"""Times one choice beside faiss, numpy, cKDTree and a bare read, and counts each distance map's comparisons.

python -m bench.solver
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy is loaded

import numpy as np

from bench.support.measuring import report
from sideman.solver import maps, speed
from sideman.solver.nearest import Nearest

COUNTED_UNITS = 100_000
QUERIES = 200
MAPS: dict[str, maps.Map | None] = {
    "no map": None,
    "range": maps.Range(0.1),
    "range+": maps.RangePlus(0.1),
    "notch": maps.Notch(0.05, (-0.3, 0, 0.3)),
    "notch+": maps.NotchPlus(0.05, (-0.3, 0, 0.3)),
    "asymmetric": maps.Asymmetric(),
    "breakpoints": maps.Breakpoints(((-1, 2), (-0.1, 0), (0.1, 0), (1, 0.5))),
    "crossfade": maps.Crossfade(maps.Plain(), maps.Notch(0.05, (-0.3, 0, 0.3)), 0.5),
}


def race(units: int) -> None:
    took = speed.measure(units, rounds=30, unsifted=True)
    print(f"{units:,} units, {speed.DESCRIPTORS} descriptors")
    for way, microseconds in took.items():
        report(f"  {way}, microseconds", microseconds)
    if "faiss" in took:
        report("  faiss / scan", took["faiss"] / took["scan"], least=3)
    else:
        print("  faiss / scan: skipped, as faiss is not installed")
    report("  best numpy / scan", min(took["numpy"], took["numpy_blas"]) / took["scan"], least=3)
    report("  scan / read", took["scan"] / took["read"], most=1.5)
    report("  cKDTree / tree", took["ckdtree"] / took["tree"], least=3)


def count_comparisons() -> None:
    table, _ = speed.random_table(COUNTED_UNITS)
    weights = speed.even_weights(table)
    targets = np.random.default_rng(1).random((QUERIES, speed.DESCRIPTORS), np.float32)
    print(f"Mean comparisons among {COUNTED_UNITS:,} units, by how many descriptors have the map")
    print(f"{'':<14}{'tree, 1':>10}{'tree, 8':>10}{'scan, 1':>10}{'scan, 8':>10}")
    for name, chosen in MAPS.items():
        counts = np.zeros((2, 2))
        for column, mapped in enumerate((list(weights)[:1], list(weights))):
            nearest = Nearest(table, weights, dict.fromkeys(mapped, chosen) if chosen else {})
            for target in targets:
                by_tree = nearest.query(target, tree=True)
                counts[0, column] += nearest.comparisons
                if nearest.query(target, tree=False) != by_tree:
                    raise SystemExit(f"{name}: the tree and the scan disagree at {target}")
                counts[1, column] += nearest.comparisons
        print(f"{name:<14}" + "".join(f"{count:>10,.0f}" for count in counts.ravel() / QUERIES))


def main() -> None:
    for units in speed.SIZES:
        race(units)
    count_comparisons()


if __name__ == "__main__":
    main()
