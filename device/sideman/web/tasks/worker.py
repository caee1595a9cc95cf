"""The child process that does one slow task. It writes its news and its result as lines of JSON."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from sideman.base.errors import SidemanError, describe
from sideman.base.paths import home
from sideman.base.text import printable

_WAV_BYTES_PER_FRAME = 6
_RESERVE_BYTES = 64 * 2**20


def say(**fields: Any) -> None:
    sys.stdout.buffer.write(msgspec.json.encode(fields) + b"\n")
    sys.stdout.buffer.flush()


def give_way() -> None:
    """On a box, take only what the drummer leaves: idle time, and half of the memory."""
    from sideman.drivers.systemd import is_service

    if sys.platform != "linux" or not is_service():
        return
    import resource

    half_bytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    with suppress(OSError, ValueError):
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        resource.setrlimit(resource.RLIMIT_DATA, (half_bytes, half_bytes))
        Path("/proc/self/oom_score_adj").write_text("1000")


def _import(folder: str) -> Any:
    from sideman.web.tasks.importing import import_upload

    return import_upload(Path(folder), lambda news: say(news=printable(news)))


def _render(gig: str, output: str) -> None:
    from sideman import api
    from sideman.daemon.storage.gigs import read_gig

    say(news="Playing the gig again")
    if output.endswith(".mid"):
        api.render(Path(gig), None, midi_out=Path(output))
        return
    if shutil.disk_usage(home()).free < read_gig(Path(gig)).frames * _WAV_BYTES_PER_FRAME + _RESERVE_BYTES:
        raise SidemanError("the card has no room for the WAV; download the MIDI file instead")
    api.render(Path(gig), Path(output), with_player=True)


def _doctor() -> Any:
    if sys.platform != "linux":
        raise SidemanError("doctor: checks the stage box, and runs on Linux only")
    from sideman.daemon.doctor.all_checks import examine

    findings = []
    for finding in examine(quick=True):
        say(news=f"Checked the {finding.topic}")
        findings.append({key: printable(text) for key, text in finding._asdict().items()})
    return findings


def main(kind: str, *arguments: str) -> int:
    give_way()
    if kind == "backup":
        from sideman.daemon.backup.writer import write_backup

        write_backup(home(), sys.stdout.buffer)
        return 0
    tasks: dict[str, Any] = {"import": _import, "render": _render, "doctor": _doctor}
    try:
        say(result=tasks[kind](*arguments))
        return 0
    except MemoryError:
        cause = "that needs more memory than this box has"
    except OSError as error:
        cause = describe(error)
    except SidemanError as error:
        cause = str(error)
    say(error=printable(cause.replace(f"{home()}/", "")))
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
