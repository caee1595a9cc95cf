"""The parts of `make image-test`, each of which boots a card once or more. `run.sh` calls this.

The guest's side is in `guest/`. A part starts from the card as the parts before it left it.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

from bench.vm.card import imager
from bench.vm.card.machine import HERE, Card, add_test_files
from bench.vm.card.sticks import make_stick, make_upgrade_sticks, read_stick

WORK = Path(sys.argv[1])
SHARE = WORK / "share"
CARD_BYTES = 64 * 10**9 // 512 * 512
PI_5_CORE = "cortex-a76"
NO_DRUMMER = "systemd.mask=sideman.service"

# Long blocks, since the guest is several times slower than a Pi. f_midi is the keyboard's own far end.
SETTINGS = '[audio]\nperiod_frames = 1024\nperiods = 6\n[midi]\nignore = ["Midi Through", "f_midi"]\n'
SETLIST = '[[song]]\nname = "First"\n[[song]]\nname = "Second"\nstyle = "rock"\n'

results: list[str] = []


def check(claim: str, holds: object) -> None:
    results.append(f"{'ok  ' if holds else 'FAIL'} {claim}")
    print(results[-1], flush=True)


def boot(card: Card, stage: str, **options: str) -> None:
    print(f"== {stage}", flush=True)
    card.boot(stage, **options)
    lines = (SHARE / f"{stage}.log").read_text().splitlines()
    results.extend(lines)
    if "stage finished" not in lines:
        check(f"the stage {stage} finishes; see {SHARE}", False)


def flash(name: str) -> Card:
    """Write the compressed image to a larger card."""
    [packed] = WORK.glob("out/*.img.*")
    unpack = "xz" if packed.suffix == ".xz" else "zstd"
    (WORK / name).unlink(missing_ok=True)
    script = '"$0" -dc "$1" | dd of="$2" bs=1M iflag=fullblock conv=sparse status=none'
    subprocess.run(["sh", "-c", script, unpack, packed, WORK / name], check=True)
    os.truncate(WORK / name, CARD_BYTES)
    return Card(WORK / name, WORK)


def add_owners_files(home: Path) -> None:
    """The settings keep the kit that the installer chose."""
    installed = WORK / "image-work/installed/var/lib/sideman/sideman.toml"
    kit = tomllib.loads(installed.read_text())["song"]["kit"]
    (home / "sideman.toml").write_text(f'[song]\nkit = "{kit}"\n{SETTINGS}')
    (home / "setlist.toml").write_text(SETLIST)


def image() -> None:
    sums = subprocess.run("sha256sum --quiet -c *.sha256", shell=True, cwd=WORK / "out")
    check("the checksums are right", sums.returncode == 0)
    contents = next(WORK.glob("out/*.contents.txt")).read_text()
    check(
        "the contents are listed", all(f"\n{name}\t" in contents for name in ("sideman", "numba", "systemd"))
    )
    card = flash("card.img")
    with card.mounted(2, "ro") as root, card.mounted(3, "rw") as data:
        passwords = {line.split(":")[1] for line in (root / "etc/shadow").read_text().splitlines()}
        check("no account has a password", passwords <= {"*", "!", "!*"})
        secrets = [
            *root.glob("etc/ssh/ssh_host*"),
            *root.glob("var/lib/sideman/secrets"),
            *data.glob("*/secrets"),
        ]
        check("no key or identity is baked in", not secrets and not (root / "etc/machine-id").read_text())
        check("SSH is off", not list(root.glob("etc/systemd/system/*.wants/ssh.*")))
        add_owners_files(data / "sideman")


def growth() -> None:
    print("== two power cuts in the first boot", flush=True)
    card = Card(WORK / "card.img", WORK)
    imager.customise_by_cloud_init(card)
    start, size = card.partition(3)

    def has_written_past_the_old_end() -> bool:
        with card.image.open("rb") as disk, suppress(OSError):
            return bool(os.lseek(disk.fileno(), start + size + 2**30, os.SEEK_DATA))
        return False

    was_cut = card.boot("cut-table", NO_DRUMMER, cut_when=lambda: card.partition(3)[1] != size)
    check("the power is cut as the partition table is written", was_cut)
    was_cut = card.boot("cut-growth", NO_DRUMMER, cut_when=has_written_past_the_old_end)
    check("the power is cut as the file system grows", was_cut)


def first() -> None:
    card = Card(WORK / "card.img", WORK)
    make_stick(SHARE / "backup.stick")
    make_stick(SHARE / "report.stick", folder="Sideman Report")
    card.write("sideman.txt", b"dac = none\r\ndinn = yes\r\n")
    boot(card, "first")
    check("a wrong option is named on the boot partition", b"line 2" in card.read("sideman-problem.txt"))
    report = read_stick(SHARE / "report.stick", "Sideman Report/sideman-report.txt")
    is_safe = b"abababab" not in report and b"Band room" not in report
    check("the stick's report has the log, and nothing of the Wi-Fi", b"sideman: ready" in report and is_safe)


def second() -> None:
    boot(Card(WORK / "card.img", WORK), "second", core=PI_5_CORE)


def upgrade() -> None:
    make_upgrade_sticks(WORK)
    card = Card(WORK / "card.img", WORK)
    boot(card, "upgrades")
    boot(card, "after_cut_upgrade")
    check("the DAC's option is in config.txt", b"\ndtoverlay=hifiberry-dac" in card.read("config.txt"))
    check("the note of the wrong option has gone", not card.read("sideman-problem.txt"))


def restore() -> None:
    print("== a new card, with Imager's script", flush=True)
    card = flash("new-card.img")
    imager.customise_by_script(card)
    card.boot("firstrun")
    check("Imager's script runs once", b"systemd." not in card.read("cmdline.txt") + card.read("firstrun.sh"))
    boot(card, "restore")


def ruin() -> None:
    """Every byte of the data partition is lost."""
    card = flash("new-card.img")
    start, size = card.partition(3)
    subprocess.run(["fallocate", "--punch-hole", f"-o{start}", f"-l{size}", card.image], check=True)
    boot(card, "ruined")


def plain() -> None:
    """The same base with only the installer. Its first boot has more to do, so the second is timed."""
    root = WORK / "plain-root"
    add_test_files(root / "etc")
    add_owners_files(root / "var/lib/sideman")
    (root / "etc/machine-id").write_text("5ade" * 8 + "\n")
    script = 'source image/steps/disk.sh; write_disk "$0" 5ade0001 "$1/boot/firmware" "$1"'
    subprocess.run(["bash", "-ec", script, WORK / "plain.img", root], check=True)
    card = Card(WORK / "plain.img", WORK)
    boot(card, "settle", words=NO_DRUMMER)
    boot(card, "plain", core=PI_5_CORE)
    card_seconds = float((SHARE / "second.seconds").read_text())
    plain_seconds = float((SHARE / "plain.seconds").read_text())
    seen = f"{card_seconds:.1f} s against {plain_seconds:.1f} s"
    check(f"the card is ready in half the time or less ({seen})", card_seconds <= plain_seconds / 2)


def main() -> int:
    parts = {part.__name__: part for part in (image, growth, first, second, upgrade, restore, ruin, plain)}
    names = sys.argv[2:] or list(parts)
    if unknown := set(names) - set(parts):
        sys.exit(f"{unknown.pop()}: no such part; they are {', '.join(parts)}")
    SHARE.mkdir(exist_ok=True)
    for script in (*HERE.parent.glob("*.py"), *HERE.glob("guest/*.py")):  # the card's stages.py comes last
        shutil.copy(script, SHARE)
    for name in names:
        parts[name]()
    failed = sum(line.startswith("FAIL") for line in results)
    print(f"No Pi has booted this card. The recordings and journals are in {SHARE}.")
    print(f"{sum(line.startswith('ok') for line in results)} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
