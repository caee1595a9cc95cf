"""Times the analysis of recordings, and measures its peak memory on an hour of sound."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.support.measuring import report
from bench.support.splits import HELD_OUT, files
from sideman.corpus.recordings.analysis import analyse
from sideman.corpus.recordings.bars import Hints
from sideman.dsp.audiofile import audio_writer, read_audio

_PEAK_MEMORY = """
import pathlib, re, sys, time
from sideman.corpus.recordings.bars import Hints, analyse, bars_from_recording
path = pathlib.Path(sys.argv[1])
began = time.process_time()
if sys.argv[2] == "bars":
    bars_from_recording(path, "", Hints())
else:
    analyse(path, Hints())
status = pathlib.Path("/proc/self/status").read_text()
print(time.process_time() - began, re.search(r"VmHWM:\\s*(\\d+)", status)[1])
"""


def speed() -> None:
    paths = files("recordings/songs", HELD_OUT) + files("recordings/drums", HELD_OUT)
    began = time.process_time()
    seconds = sum(analyse(path, Hints()).bands.seconds for path in paths)
    report("analysis, times real time on one core", seconds / (time.process_time() - began), least=50)
    takes = np.concatenate([read_audio(path, 44_100)[0] for path in paths])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.wav")
        costs = {}
        for minutes, job in ((6, "analysis"), (60, "analysis"), (60, "bars")):
            with audio_writer(path, 44_100) as write:
                for start in range(0, minutes * 60 * 44_100, len(takes)):
                    write(takes[: minutes * 60 * 44_100 - start])
            said = subprocess.run(
                [sys.executable, "-c", _PEAK_MEMORY, path, job], check=True, capture_output=True
            )
            costs[minutes, job], kilobytes = map(float, said.stdout.split())
            report(f"{job} of {minutes} minutes: peak memory, MB", kilobytes * 1.024e-3, most=500)
    report("time for 60 minutes over time for 6", costs[60, "analysis"] / costs[6, "analysis"], most=12)
