"""Doing jobs on every core, in processes that end when the build does, however it ends."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection

from sideman.base.errors import SidemanError
from sideman.corpus.building.jobs import BuildJob, work

_MIDI_FILES_WORTH_A_PROCESS = 100


def work_through(
    jobs: Sequence[BuildJob], processes: int | None = None
) -> Generator[tuple[BuildJob, str | None], None, None]:
    """Yield each job as it ends, with the reason if it gave no bars."""
    if processes is None:
        cores = os.cpu_count() or 1
        if hasattr(os, "sched_getaffinity"):
            cores = len(os.sched_getaffinity(0))
        recordings = sum(job.source.kind == "audio" for job in jobs)
        processes = min(cores, recordings + len(jobs) // _MIDI_FILES_WORTH_A_PROCESS)
    if processes < 2 or len(jobs) < 2:
        yield from ((job, work(job)) for job in jobs)
        return
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    with lifeline, ProcessPoolExecutor(processes, context, _start_worker, (lifeline,)) as pool, our_end:
        try:
            futures = {pool.submit(work, job): job for job in jobs}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise SidemanError(
                "a building process was stopped, perhaps for lack of memory; run it again with --jobs 1"
            ) from None
        pool.shutdown()


def _start_worker(lifeline: Connection) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="sideman: %(message)s")
    threading.Thread(target=end_with_parent, daemon=True).start()
