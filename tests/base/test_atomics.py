import re

import numba
import numpy as np

from sideman.base.atomics import load_acquire, store_release


def test_they_move_a_number_and_tell_the_compiler_to_keep_the_order():
    @numba.njit
    def copy(numbers):
        store_release(numbers, 2, load_acquire(numbers, 1))

    numbers = np.array([1, -(2**40), 3])
    copy(numbers)
    assert numbers.tolist() == [1, -(2**40), -(2**40)]
    code = copy.inspect_llvm(copy.signatures[0])
    assert re.search(r"load atomic i64.* acquire", code) and re.search(r"store atomic i64.* release", code)
