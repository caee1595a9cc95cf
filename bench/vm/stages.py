"""Runs in the guest, as root: the stage that the kernel's command line names."""

import os
import signal
import sys
import time
import traceback
from pathlib import Path

from gig import gig
from hardware import DATA, SHARE, check, process, record, say, sh, soon, status, succeeds

INSTALL = "systemd/install.sh --wheels /root/wheels"
CURRENT = Path("/opt/sideman/current")
CONFIG = Path("/boot/firmware/config.txt")

# Long blocks, since the guest is several times slower than a Pi. f_midi is the keyboard's own far end.
SETTINGS = '[audio]\nperiod_frames = 1024\nperiods = 6\n[midi]\nignore = ["Midi Through", "f_midi"]\n'
SETLIST = '[[song]]\nname = "First"\n[[song]]\nname = "Second"\nstyle = "rock"\n'

BROKEN = {
    "fails its check": "raise ImportError('a bad release')",
    "passes its check and will not start": "import sys\ndef main(): sys.exit('--check' not in sys.argv)",
}


def users_files() -> str:
    return sh(f"cd {DATA}; sha256sum sideman.toml setlist.toml grooves/*")


def install() -> None:
    (DATA / "sideman.toml").write_text(SETTINGS)
    check("the installer succeeds", succeeds(f"/root/older/{INSTALL} --din --dac hifiberry-dac"))
    check("the drummer is ready", status()["state"] == "stopped")
    check("the boot settings are in", "dtoverlay=hifiberry-dac" in CONFIG.read_text())
    (DATA / "setlist.toml").write_text(SETLIST)
    sh(f"cp /root/older/device/sideman/corpus/grooves/waltz.groove {DATA}/grooves/mine.groove")
    files = users_files()
    release = CURRENT.resolve()
    config = CONFIG.read_text()
    drummer = process()

    check("a second run succeeds", succeeds(f"/root/older/{INSTALL}"))
    check(
        "it changes nothing", (release, config, drummer) == (CURRENT.resolve(), CONFIG.read_text(), process())
    )

    for flaw, main in BROKEN.items():
        sh("rm -rf /root/broken; cp -r /root/newer /root/broken")
        Path("/root/broken/device/sideman/cli/main.py").write_text(main)
        check(f"an upgrade that {flaw} is refused", not succeeds(f"/root/broken/{INSTALL}"))
        kept = list(release.parent.iterdir()) == [release] == [CURRENT.resolve()]
        check("the working version is still in use", kept and soon(lambda: status()["state"] == "stopped"))

    check("a good upgrade succeeds", succeeds(f"/root/newer/{INSTALL}"))
    running = Path(f"/proc/{process()}/cmdline").read_text()
    check("the new version is running", CURRENT.resolve() != release and str(CURRENT.resolve()) in running)
    check("the user's files are untouched", users_files() == files)
    check("the units are valid", not sh("systemd-analyze verify /etc/systemd/system/sideman*.service 2>&1"))


def morning() -> None:
    check("after the power cut it boots ready", soon(lambda: status()["state"] == "stopped", 120))
    check("it is silent", max(record("morning", 2)) < -90)
    check(
        "it remembers the imported song",
        (status()["song"], status()["kit"]) == ("From the stick", "Stick kit"),
    )
    as_drummer = "setpriv --reuid sideman --regid sideman --init-groups --no-new-privs systemctl"
    check("its user may not stop a service", not succeeds(f"{as_drummer} --no-ask-password stop dbus"))
    check("its user may switch off", succeeds(f"{as_drummer} poweroff"))


def uninstall() -> None:
    soon(status, 120)
    files = users_files()
    check("uninstalling succeeds", succeeds(f"{CURRENT}/systemd/install.sh --uninstall"))
    left = sh("find /etc /opt /usr/local /boot/firmware -iname '*sideman*'; getent passwd sideman || true")
    check("nothing is left", not left and not succeeds("systemctl is-active sideman"), left)
    restored = "console=serial0" in CONFIG.with_name("cmdline.txt").read_text()
    check("the boot settings are as they were", CONFIG.read_text() == "dtparam=audio=on\n" and restored)
    check("the user's files are still there", users_files() == files)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # so that a stage can finish while the guest shuts down
    stage = dict(word.partition("=")[::2] for word in Path("/proc/cmdline").read_text().split())["stage"]
    os.environ["STAGE"] = stage
    with (SHARE / f"{stage}.output").open("w") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    try:
        {"install": install, "gig": gig, "morning": morning, "uninstall": uninstall}[stage]()
        say("stage finished")
    except Exception:
        say(f"FAIL {traceback.format_exc()}")
    succeeds(f"journalctl -b --no-pager -o short-monotonic >{SHARE}/{stage}.journal")
    if stage == "gig":  # the power cut: nothing is stopped, synced or unmounted
        Path("/proc/sysrq-trigger").write_text("o")
        time.sleep(60)


if __name__ == "__main__":
    main()
