"""Runs in the guest: a gig on a read-only root, with each fault in turn. The power is then cut."""

import os
import pty
import re
import signal
import time
from functools import partial
from pathlib import Path

from hardware import (
    DATA,
    Gadget,
    Keyboard,
    ask,
    card,
    check,
    dbfs,
    grooves,
    process,
    record,
    sh,
    soon,
    status,
    succeeds,
)
from runner import cut_the_power, keep_journal

SETLIST = '[[song]]\nname = "From the stick"\nkit = "Stick kit"\n'


def hears(keyboard: Keyboard) -> bool:
    before = status()["notes_heard"]
    soon(lambda: "Keys" in " ".join(status()["midi_inputs"]))  # a gadget written to sooner hangs for 10 s

    def plays_and_is_heard() -> bool:
        keyboard.play(80, 2, 0.1)
        return status()["notes_heard"] > before

    return soon(plays_and_is_heard, 10)


def start_up() -> None:
    check("the root is read-only", not os.access("/etc", os.W_OK))
    check("it boots ready with no network", soon(lambda: status()["state"] == "stopped", 120))
    check("it is silent", max(record("boot", 2)) < -90)
    folders = [Path(f"/proc/{pid}") for pid in (process(), status()["engine_pid"], status()["player_pid"])]
    facts = [
        dict(line.split(":\t", 1) for line in (each / "status").read_text().splitlines()) for each in folders
    ]
    is_unprivileged = all(each.owner() == "sideman" for each in folders)
    check("it runs unprivileged", is_unprivileged and not any(int(each["CapEff"], 16) for each in facts))
    check("the player's memory is locked", int(facts[-1]["VmLck"].split()[0]) > 20_000)
    policies = [os.sched_getscheduler(int(task.name)) & 0xFF for task in (folders[-1] / "task").iterdir()]
    check("the player is real-time", os.SCHED_FIFO in policies)


def play_along(keyboard: Keyboard) -> None:
    keyboard.plug()
    check("it hears a USB keyboard plugged in after boot", hears(keyboard))
    for control, value in (("song", "Second"), ("reactivity", 1), ("tempo", 132)):
        ask(do="set", control=control, value=value)
    sh("sideman ctl start")
    keyboard.play(70, 16)
    levels = record("soft-then-loud", 12, lambda: (keyboard.play(30, 12, 0.5), keyboard.play(120, 48, 0.125)))
    soft = dbfs(levels[12:24])
    loud = dbfs(levels[32:])
    check("the recording has drums throughout", grooves(levels))
    check("they follow the player from soft to loud", loud > soft + 3, f"{soft} to {loud} dBFS")


def pull_the_keyboard(keyboard: Keyboard) -> None:
    def clients() -> int:
        return len(re.findall(r'"Sideman', Path("/proc/asound/seq/clients").read_text()))

    before = clients()
    check("it plays on when the keyboard is pulled", grooves(record("no-keyboard", 3, keyboard.pull)))
    for _ in range(10):
        keyboard.plug()
        time.sleep(1)
        keyboard.pull()
    soon(lambda: "Keys" not in " ".join(status()["midi_inputs"]))
    keyboard.plug()
    check("it hears the keyboard after ten replugs", hears(keyboard))
    check("no sequencer client has leaked", clients() == before, clients())


def pull_the_card() -> None:
    before = process()
    card("unbind")
    check("it says that the card has gone", soon(lambda: "card" in " ".join(status()["faults"])))
    time.sleep(6)
    card("bind")
    began = time.monotonic()
    back = soon(lambda: "RUNNING" in Path("/proc/asound/Loopback/pcm0p/sub0/status").read_text())
    seconds = time.monotonic() - began
    check("sound is back within 2 s of the card", back and seconds < 2, f"{seconds:.1f} s")
    check("it is the same process, still drumming", process() == before and grooves(record("card-back", 3)))


def signal_and_wait(how: signal.Signals, claim: str) -> None:
    before = process()
    began = time.monotonic()
    os.kill(before, how)
    back = soon(lambda: not Path(f"/proc/{before}").exists() and status()["state"] == "playing", 120)
    seconds = time.monotonic() - began
    now = status()
    same = (now["song"], now["tempo"]) == ("Second", 132)
    check(claim, back and same and grooves(record(how.name, 3)), f"{seconds:.1f} s at this guest's speed")


def kill_the_engine() -> None:
    before = status()["engine_pid"]
    levels = record("engine-killed", 3, lambda: (time.sleep(1), os.kill(before, signal.SIGKILL)))
    is_back = soon(lambda: status()["engine_pid"] not in (before, 0, None) and status()["state"] == "playing")
    check("the drums go on when the engine is killed, and a new one takes over", grooves(levels) and is_back)


def plug_in_a_stick() -> None:
    sh("""modprobe loop; mkfs.vfat -C /tmp/stick.img 16384
        mkdir /tmp/stick; mount -o loop /tmp/stick.img /tmp/stick
        mkdir -p '/tmp/stick/Stick kit' /tmp/stick/loops
        cp /usr/share/hydrogen/data/drumkits/GMRockKit/{Kick,Snare}-*.wav '/tmp/stick/Stick kit'
        cp /root/newer/device/sideman/corpus/grooves/rock.groove /tmp/stick/loops""")
    Path("/tmp/stick/Set List.toml").write_text(SETLIST)
    sh("umount /tmp/stick")
    stick = Gadget("Stick", 1, "mass_storage", {"lun.0/file": "/tmp/stick.img"})
    underruns = status()["underruns"]
    stick.plug()

    def mounts() -> list[str]:
        return [line for line in Path("/proc/mounts").read_text().splitlines() if "sideman-stick" in line]

    options = set(mounts()[0].split()[3].split(",")) if soon(mounts) else set()
    check("a stick is mounted with nothing executable", options >= {"ro", "noexec", "nosuid", "nodev"})
    check("the drums go on during the import", grooves(record("importing", 4)))
    is_done = soon(lambda: not mounts() and not sh("systemctl list-jobs --no-legend 'sideman-*'"), 300)
    check("it is unmounted when the import is done", is_done)
    places = ("kits/Stick kit/Kick-Hard.wav", "corpora/usb/corpus.json")
    check("its kit and grooves are in", all((DATA / place).is_file() for place in places))
    check("the outcome is on the display", status()["message"].startswith("Added"), status()["message"])
    check("the import caused no underrun", status()["underruns"] == underruns)
    time.sleep(15)
    check("the song in hand is not disturbed", status()["song"] == "Second")
    sh("sideman ctl stop")
    check("the new set list arrives at the stop", soon(lambda: status()["song"] == "From the stick", 120))
    stick.pull()


def fill_the_disk() -> None:
    sh("sideman ctl start")
    succeeds(
        f"fallocate -l $(df --output=avail -B1 {DATA} | tail -1) {DATA}/filler; cat /dev/zero >>{DATA}/filler"
    )
    Path("/tmp/stick/setlist.toml").write_text('[[song]]\nname = "Too late"\n')
    refused = not succeeds("sideman stick /tmp/stick") and "the card is full" in status()["message"]
    check("a full disk refuses an import", refused and (DATA / "setlist.toml").read_text() == SETLIST)
    check("it drums on with the disk full", grooves(record("disk-full", 3)))
    sh(f"rm {DATA}/filler; sync")


def din_midi() -> None:
    """A pseudo-terminal stands in for the UART."""
    cable, uart = pty.openpty()
    sh(f"""chown :dialout {os.ttyname(uart)}; chmod g+rw {os.ttyname(uart)}
        cd /run/systemd/system; mkdir -p sideman-din.service.d
        printf '[Service]\\nEnvironment=UART={os.ttyname(uart)}\\n' >sideman-din.service.d/uart.conf
        systemctl daemon-reload; systemctl restart sideman-din""")
    before = status()["notes_heard"]
    note = partial(os.write, cable, bytes((0x90, 60, 90, 60, 0)))
    check("it hears DIN MIDI", soon(lambda: note() and status()["notes_heard"] > before))


def gig() -> None:
    start_up()
    keyboard = Keyboard()
    play_along(keyboard)
    pull_the_keyboard(keyboard)
    pull_the_card()
    kill_the_engine()
    signal_and_wait(signal.SIGKILL, "killed, it plays again in the same song and tempo")
    signal_and_wait(signal.SIGSTOP, "frozen, the watchdog brings it back")
    plug_in_a_stick()
    fill_the_disk()
    din_midi()
    check("doctor finds nothing to mend", succeeds("sideman doctor --quick >/run/share/doctor.txt"))
    check("it is playing when the power is cut", soon(lambda: status()["state"] == "playing"))
    keep_journal()
    cut_the_power()
