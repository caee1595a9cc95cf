import subprocess
import sys

HANGS_AS_IT_CLOSES = """
import ctypes
from sideman.daemon import launch

class Daemon:
    def __enter__(self):
        return self

    def run(self):
        print("played", flush=True)

    def __exit__(self, *_):
        ctypes.PyDLL(None).sleep(600)  # this holds the GIL

launch.CLOSING_SECONDS = 0.2
launch.run_to_end(Daemon())
"""


def test_a_driver_that_hangs_as_it_closes_does_not_keep_the_daemon_alive():
    ended = subprocess.run(
        [sys.executable, "-c", HANGS_AS_IT_CLOSES], capture_output=True, text=True, timeout=120
    )
    assert ended.stdout == "played\n"
    assert ended.returncode == 1
    assert "in __exit__" in ended.stderr
