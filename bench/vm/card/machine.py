"""A card in qemu's ARM machine. This file does what a Pi's firmware would: it reads the boot partition.

The guest has one core and no network. Its clock counts instructions, a thousand million a second, so a busy
host slows the test down and does not fail it.
"""

import lzma
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
LONGEST_BOOT_SECONDS = 3600

QUICK_TO_EMULATE = "mitigations=off kpti=0 norandmaps"
"""Or qemu would drop its page tables at each system call, and translate each library for each process."""

BUILT_IN = ("virtio_blk", "crc32c_generic", "ext4")
"""A Pi's kernel can mount its root unaided. Debian's needs these modules to do the same."""

STUB = """#!/busybox sh
/busybox mount -t devtmpfs dev /dev
for module in {modules}; do /busybox insmod /$module; done
/busybox mount -t ext4 -o ro /dev/vda2 /root
/busybox mount --move /dev /root/dev
/busybox mount -t tmpfs -o mode=755 run /root/run
/busybox cp -a /test/. /root/run
exec /busybox switch_root /root {init}
"""


def add_test_files(folder: Path) -> None:
    """Put the stage's service and the loopback sound card into `folder`, which is a root's /run or /etc."""
    units = folder / "systemd/system"
    (units / "multi-user.target.wants").mkdir(parents=True, exist_ok=True)
    shutil.copy(HERE.parent / "stage.service", units)
    (units / "multi-user.target.wants/stage.service").unlink(missing_ok=True)
    (units / "multi-user.target.wants/stage.service").symlink_to("../stage.service")
    (folder / "modules-load.d").mkdir(exist_ok=True)
    (folder / "modules-load.d/card.conf").write_text("snd-aloop\n")


class Card:
    def __init__(self, image: Path, work: Path) -> None:
        self.image = image
        self._work = work
        self._boot = f"{image}@@{self.partition(1)[0]}"

    def partition(self, number: int) -> tuple[int, int]:
        """Its start and size in bytes."""
        with self.image.open("rb") as disk:
            disk.seek(446 + 16 * (number - 1) + 8)
            start = int.from_bytes(disk.read(4), "little")
            size = int.from_bytes(disk.read(4), "little")
        return 512 * start, 512 * size

    def read(self, name: str) -> bytes:
        """A file on the boot partition; empty if there is none."""
        return subprocess.run(["mtype", "-i", self._boot, f"::{name}"], capture_output=True).stdout

    def write(self, name: str, data: bytes) -> None:
        subprocess.run(["mcopy", "-o", "-i", self._boot, "-", f"::{name}"], input=data, check=True)

    @contextmanager
    def mounted(self, number: int, mode: str) -> Iterator[Path]:
        start, size = self.partition(number)
        with TemporaryDirectory() as folder:
            options = f"loop,{mode},offset={start},sizelimit={size}"
            subprocess.run(["mount", "-o", options, self.image, folder], check=True)
            try:
                yield Path(folder)
            finally:
                subprocess.run(["umount", folder], check=True)

    def boot(
        self,
        stage: str,
        words: str = "",
        core: str = "cortex-a72",
        cut_when: Callable[[], bool] | None = None,
    ) -> bool:
        """Run until the guest ends, or until `cut_when` holds. Returns whether the power was cut."""
        share = self._work / "share"
        log = share / f"{stage}.log"
        log.write_text("")
        line = self.read("cmdline.txt").decode().strip().replace("serial0", "ttyAMA0")
        line = f"{line.replace(' console=tty1', '')} quiet {QUICK_TO_EMULATE} stage={stage} {words}"
        kernel = self._work / "kernel"
        kernel.write_bytes(self.read("kernel8.img"))
        command = [
            *f"qemu-system-aarch64 -M virt -cpu {core} -accel tcg -icount shift=0 -m 2G".split(),
            *("-nic", "none", "-no-reboot", "-display", "none", "-serial", f"file:{share}/{stage}.console"),
            *("-kernel", kernel, "-initrd", self._initramfs(line), "-append", line),
            *("-drive", f"file={self.image},if=virtio,format=raw,cache=unsafe"),
            *("-virtfs", f"local,path={share},mount_tag=share,security_model=none"),
            *("-device", "virtio-rng-pci"),
        ]
        deadline = time.monotonic() + LONGEST_BOOT_SECONDS
        with subprocess.Popen(command) as qemu, log.open() as lines:
            try:
                while qemu.poll() is None and time.monotonic() < deadline:
                    if cut_when and cut_when():
                        return True
                    time.sleep(0.002 if cut_when else 0.5)
                    print(lines.read(), end="", flush=True)
            finally:
                qemu.kill()
        return False

    def _initramfs(self, line: str) -> Path:
        path = self._work / "initramfs"
        if b"auto_initramfs=1" in self.read("config.txt"):
            path.write_bytes(self.read("initramfs8"))
            return path
        base = self._work / "stand-in"
        with TemporaryDirectory() as name:
            folder = Path(name)
            for place in ("dev", "root", "test"):
                (folder / place).mkdir()
            shutil.copy(base / "usr/bin/busybox", folder)
            modules = _unpack_modules(next(base.glob("usr/lib/modules/*")), folder)
            [init] = re.findall(r"\binit=(\S+)", line)
            (folder / "init").write_text(STUB.format(modules=" ".join(modules), init=init))
            (folder / "init").chmod(0o755)
            add_test_files(folder / "test")
            subprocess.run(["sh", "-c", 'find . | cpio --quiet -oH newc >"$0"', path], cwd=folder, check=True)
        return path


def _unpack_modules(modules: Path, folder: Path) -> list[str]:
    """Their names, in the order to load them."""
    needs = dict(line.split(":") for line in (modules / "modules.dep").read_text().splitlines())
    names = []
    for wanted in BUILT_IN:
        for place in (place for place in needs if Path(place).name == f"{wanted}.ko.xz"):
            for each in (*reversed(needs[place].split()), place):
                names.append(Path(each).stem)
                (folder / names[-1]).write_bytes(lzma.decompress((modules / each).read_bytes()))
    return list(dict.fromkeys(names))
