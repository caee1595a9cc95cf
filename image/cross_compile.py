"""Compiles the drummer's kernels for ARM on an x86 machine, into numba's cache.

    cross_compile.py list SIGNATURES      run `sideman run --check` here, and note the kernels that it loads
    cross_compile.py compile SIGNATURES   compile each of those for ARM, without running it

LLVM can write code for any processor, and numba asks it which one this is in a single place. The installer
then runs the same check on ARM. That runs these kernels, and compiles any that are missing.
"""

import gc
import pickle
import sys
from importlib import import_module
from pathlib import Path

import llvmlite.binding as llvm

TRIPLE = "aarch64-unknown-linux-gnu"


def list_signatures(path: Path) -> int:
    from numba.core.dispatcher import Dispatcher

    from sideman.cli.main import run

    status = run(["run", "--check"])
    gc.unfreeze()
    wanted = [
        (kernel.py_func.__module__, kernel.py_func.__name__, kernel.signatures)
        for kernel in gc.get_objects()
        if issubclass(type(kernel), Dispatcher) and kernel.py_func.__module__.startswith("sideman.")
    ]
    path.write_bytes(pickle.dumps(wanted))
    return status


def compile_for_arm(path: Path) -> int:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = lambda: TRIPLE
    from sideman.base.quick_start import starting_quickly

    with starting_quickly():
        for module, name, signatures in pickle.loads(path.read_bytes()):
            kernel = getattr(import_module(module), name, None)
            if hasattr(kernel, "compile"):
                for signature in signatures:
                    kernel.compile(signature)
    return 0


if __name__ == "__main__":
    step = {"list": list_signatures, "compile": compile_for_arm}[sys.argv[1]]
    sys.exit(step(Path(sys.argv[2])))
