"""Checks that the kernels are vector code here and on ARM, and that both make the same choices.

    python -m bench.vectors

It counts vector instructions in each kernel's machine code, then hashes the units and costs of a run of
decisions under every sort of term. On x86 it goes on to do both again under bench/arm.sh.
"""

import hashlib
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

# numba cannot show the code of a kernel that it loads from its cache.
_EMPTY_CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = _EMPTY_CACHE.name

from bench.support.measuring import report  # noqa: E402
from sideman.solver import constraints as c  # noqa: E402
from sideman.solver import maps  # noqa: E402
from sideman.solver.changes import Add, SetDomain, SetTarget  # noqa: E402
from sideman.solver.compiled import kernels  # noqa: E402
from sideman.solver.domain import Pick  # noqa: E402
from sideman.solver.problem import Problem  # noqa: E402
from sideman.solver.table import Table  # noqa: E402

UNITS = 20_000
DECISIONS = 1000
PLANNED = 16
ON_ARM = platform.machine() in ("aarch64", "arm64")
ARITHMETIC = r"\bf(add|sub|mul)(\.4s|\s+v\d+\.4s)" if ON_ARM else r"\bv?(add|sub|mul)ps\s"
LOOKUP = r"\btbl[.\s]" if ON_ARM else r"\bvpshufb\s"
CONSTRAINTS = (
    c.Distance(name="x", column="x", weight=9),
    c.Distance(name="y", column="y", map=maps.NotchPlus(0.1, (-0.3, 0, 0.3))),
    c.Distance(name="z", column="z", shape="linear"),
    c.Continuity(name="keep", column="x", carry=True, weight=3),
    c.Pattern(name="like", column="hits", follow=True),
    c.Same(name="same", column="kind", weight=0.1),
    c.SoftTaboo(name="rest", seconds=30),
    c.Cardinality(name="few", of={"kind": "fill"}, max=1, scope=c.Scope(last=7)),
)


def choices() -> str:
    """A hash of every unit chosen and of every bit of its cost."""
    dice = Random(0)
    made = []
    table = Table(
        {name: [dice.random() for _ in range(UNITS)] for name in "xyz"},
        {"kind": dice.choices(["groove", "fill", "rare"], [60, 35, 5], k=UNITS)},
        {"hits": [dice.getrandbits(64) for _ in range(UNITS)]},
    )
    problem = Problem(table, pick=Pick(k=4, margin=0.2))
    for constraint in CONSTRAINTS:
        problem.post(Add(constraint))
    for decision in range(DECISIONS):
        problem.post(SetDomain({} if decision % 2 else {"kind": "rare"}))  # too few for a tree
        for name in "xyz":
            problem.post(SetTarget(name, dice.random() * 2 - 0.5))  # some exclude every unit
        unit = problem.solve()
        made.append((unit, problem.cost))
        problem.increment(unit)
    plan = problem.plan(PLANNED, iterations=100)
    return hashlib.sha256(repr((made, plan)).encode()).hexdigest()[:16]


def examine() -> dict[str, Any]:
    chosen = choices()
    counts = {}
    for kernel in (kernels.scan, kernels.descend, kernels.price_all):
        code = "".join(kernel.inspect_asm().values())
        counts[f"{kernel.__name__}, packed float arithmetic"] = len(re.findall(ARITHMETIC, code))
        if kernel is kernels.scan:
            counts["scan, byte table lookups"] = len(re.findall(LOOKUP, code))
    return {"machine": platform.machine(), "choices": chosen, "counts": counts}


def main() -> None:
    found = [examine()]
    if "--json" in sys.argv:
        print(json.dumps(found[0]))
        return
    if not ON_ARM:
        command = [Path(__file__).with_name("arm.sh"), "-m", "bench.vectors", "--json"]
        found.append(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
    met = []
    for each in found:
        print(f"{each['machine']}: {DECISIONS:,} decisions and a plan hash to {each['choices']}")
        met += [report(f"  instructions in {name}", count, least=1) for name, count in each["counts"].items()]
    if len(found) > 1:
        met.append(report("machines that differ", len({each["choices"] for each in found}) - 1, most=0))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
