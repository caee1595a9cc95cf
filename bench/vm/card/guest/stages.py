"""Runs in the guest, as root: the stages of the card's test."""

import os
import time
from pathlib import Path

from card_checks import (
    DRAFT_RENAMED,
    DRAFT_WRITTEN,
    Stick,
    boot_is_over,
    controls_are_whole,
    cut_while_saving,
    fills_the_card,
    imagers_choices,
    is_ready,
    is_stopping,
    message_comes,
    note_start,
    plays_default_kit,
    set_options,
)
from gig import play_along
from hardware import (
    DATA,
    SHARE,
    Keyboard,
    ask,
    check,
    grooves,
    page_needs_key,
    record,
    sh,
    soon,
    status,
    succeeds,
)
from runner import keep_journal, run_stage
from upgrades import after_cut_upgrade, upgrades

OWNERS_FILES = f"cd {DATA}; sha256sum sideman.toml setlist.toml grooves/*"


def first() -> None:
    is_ready()
    boot_is_over()
    check("the root is read-only", not os.access("/usr", os.W_OK) and not os.access("/", os.W_OK))
    check("the boot partition is read-only", not os.access("/boot/firmware", os.W_OK))
    fills_the_card()
    check(
        "the wrong option is on the display", "no option 'dinn'" in status()["message"], status()["message"]
    )
    imagers_choices()
    check("it is silent", max(record("first", 1)) < -90)
    keyboard = Keyboard()
    play_along(keyboard)
    plays_default_kit()
    ask(do="set", control="stop")
    keyboard.pull()

    groove = next(
        Path("/opt/sideman/current").glob("lib/*/site-packages/sideman/corpus/grooves/waltz.groove")
    )
    sh(f"install -o sideman {groove} {DATA}/grooves/mine.groove; {OWNERS_FILES} >{SHARE}/owners-files")
    with Stick("backup"):
        message_comes("a stick with a backup folder gets a backup", "Backed up to sideman-backup-001.zip")
    with Stick("report"):
        message_comes("a stick with a report folder gets a report", "Wrote the report")

    cut_while_saving(97, DRAFT_WRITTEN)


def second() -> None:
    """On a Pi 5's core."""
    is_ready()
    note_start()
    controls_are_whole(132, 97)
    boot_is_over()
    check("cloud-init does not run again", not succeeds("systemctl is-active cloud-init-local"))
    check("SSH is still on", succeeds("systemctl is-active ssh"))
    sh(f"cd /; sideman doctor --quick --report; cp /tmp/sideman-report.txt {SHARE}/report.txt")
    report = (SHARE / "report.txt").read_text()
    check("the report has the log, and no Wi-Fi key", "sideman: ready" in report and "abababab" not in report)

    cut_while_saving(111, DRAFT_RENAMED)


def restore() -> None:
    is_ready()
    boot_is_over()
    fills_the_card()
    imagers_choices()
    check("the new card has no set list", status()["song_number"] == 0)
    with Stick("backup"):
        message_comes("the backup is restored", "Restored")
    check("the owner's files are back", sh(OWNERS_FILES) == (SHARE / "owners-files").read_text().strip())
    now = status()
    check("so are the song and its tempo", (now["song"], now["tempo"], now["faults"]) == ("Second", 132, []))

    set_options("page = yes\n")
    boot_is_over()
    check("the page is on, and needs its key", soon(page_needs_key))
    key = (DATA / "secrets/page-key").read_text().strip()
    check("its address is on the boot partition", key in Path("/boot/firmware/sideman-page.txt").read_text())
    keep_journal()
    sh("setpriv --reuid sideman --regid sideman --init-groups --no-new-privs systemctl poweroff")
    check("the drummer's user may switch the box off", is_stopping())


def ruined() -> None:
    """With the settings that the card came with."""
    is_ready()
    boot_is_over()
    check("the display says that the card is damaged", "damaged" in status()["message"], status()["message"])
    ask(do="set", control="clock", value="fixed")
    ask(do="set", control="play")
    time.sleep(4)
    check("it drums with a ruined data partition", grooves(record("ruined", 3)))
    plays_default_kit()


def settle() -> None:
    sh("systemctl start cloud-final || true")
    time.sleep(1)


def plain() -> None:
    is_ready()
    note_start()


if __name__ == "__main__":
    run_stage(first, second, upgrades, after_cut_upgrade, restore, ruined, settle, plain)
