"""Runs in the guest, as root: the stage that the kernel's command line names."""

from pathlib import Path

from gig import gig
from hardware import DATA, check, page_needs_key, process, record, sh, soon, status, succeeds
from runner import run_stage

CURRENT = Path("/opt/sideman/current")
CONFIG = Path("/boot/firmware/config.txt")

# Long blocks, since the guest is several times slower than a Pi. f_midi is the keyboard's own far end.
SETTINGS = '[audio]\nperiod_frames = 1024\nperiods = 6\n[midi]\nignore = ["Midi Through", "f_midi"]\n'
SETLIST = '[[song]]\nname = "First"\n[[song]]\nname = "Second"\nstyle = "rock"\n'

BROKEN = {"unloadable": "fails its check", "unstartable": "passes its check and will not start"}


def installs(version: str, options: str = "") -> bool:
    """In a seeded run the installer finds its release already built, by the same installer on the host."""
    sh(f"""[ -d /root/built/{version} ] || exit 0
        mkdir -p /opt/sideman/releases; cp -an /root/built/{version}/* /opt/sideman/releases""")
    return succeeds(f"/root/{version}/systemd/install.sh --wheels /root/wheels {options}")


def users_files() -> str:
    return sh(f"cd {DATA}; sha256sum sideman.toml setlist.toml grooves/*")


def install() -> None:
    (DATA / "sideman.toml").write_text(SETTINGS)
    check("the installer succeeds", installs("older", "--din --dac hifiberry-dac --web"))
    check("the drummer is ready", status()["state"] == "stopped")
    check("the boot settings are in", "dtoverlay=hifiberry-dac" in CONFIG.read_text())
    (DATA / "setlist.toml").write_text(SETLIST)
    sh(f"cp /root/older/device/sideman/corpus/grooves/waltz.groove {DATA}/grooves/mine.groove")
    files = users_files()
    release = CURRENT.resolve()
    config = CONFIG.read_text()
    drummer = process()

    check("a second run succeeds", installs("older"))
    check(
        "it changes nothing", (release, config, drummer) == (CURRENT.resolve(), CONFIG.read_text(), process())
    )

    for version, flaw in BROKEN.items():
        check(f"an upgrade that {flaw} is refused", not installs(version))
        kept = list(release.parent.iterdir()) == [release] == [CURRENT.resolve()]
        check("the working version is still in use", kept and soon(lambda: status()["state"] == "stopped"))

    check("a good upgrade succeeds", installs("newer"))
    running = Path(f"/proc/{process()}/cmdline").read_text()
    check("the new version is running", CURRENT.resolve() != release and str(CURRENT.resolve()) in running)
    check("the page is on, and needs its key", soon(page_needs_key, 60))
    succeeds(f"{CURRENT}/systemd/install.sh --use --no-web")
    check("it can be switched off", soon(lambda: not succeeds("systemctl -q is-active sideman-web")))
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


if __name__ == "__main__":
    run_stage(install, gig, morning, uninstall)
