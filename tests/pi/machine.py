"""A booted arm64 machine with 512 MB, USB sockets and no network adapter."""

from __future__ import annotations

import json
import shutil
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

from tests.pi.image import root_file_system

T = TypeVar("T")

PATIENCE_S = 600  # emulation is slow, and slower on a busy host
_MODULES = (
    "virtio_mmio",
    "virtio_blk",
    "virtio_console",
    "crc32c_generic",
    "ext4",
    "9pnet_virtio",
    "9p",
)
# Left out to save the emulator time. The test of Wi-Fi lets NetworkManager start.
_MASKED = (
    *("serial-getty@ttyAMA0.service", "getty@tty1.service", "getty-static.service"),
    *("NetworkManager.service", "wpa_supplicant.service", "systemd-logind.service"),
    *("e2scrub_reap.service", "e2scrub_all.timer", "fstrim.timer", "dpkg-db-backup.timer"),
    *("apt-daily.timer", "apt-daily-upgrade.timer", "modprobe@.service", "systemd-binfmt.service"),
    *("dev-hugepages.mount", "dev-mqueue.mount", "sys-kernel-debug.mount"),
    *("sys-kernel-tracing.mount", "proc-sys-fs-binfmt_misc.automount"),
)
_KERNEL_OPTIONS = (
    "console=ttyAMA0 quiet panic=-1 rw systemd.default_timeout_start_sec=300",
    # Each of these only saves the emulator time.
    "nokaslr mitigations=off rodata=off init_on_alloc=0 cryptomgr.notests lsm=capability audit=0",
    "initcall_blacklist=tracer_init_tracefs,trace_eval_init,init_kprobes,slab_sysfs_init",
    "sysctl.net.core.bpf_jit_enable=0",
)


def layer_on(card: Path, layer: Path) -> Path:
    """A copy of a card that holds only what changes."""
    with card.open("rb") as file:
        kind = "qcow2" if file.read(3) == b"QFI" else "raw"
    create = ["qemu-img", "create", "-q", "-f", "qcow2", "-F", kind, "-b", card, layer]
    subprocess.run(create, check=True)
    return layer


def wait_for(
    what: str, test: Callable[[], T], timeout_s: float = PATIENCE_S, pause_s: float = 2
) -> T:
    deadline_s = time.monotonic() + timeout_s
    while not (result := test()):
        assert time.monotonic() < deadline_s, f"{timeout_s} s passed without {what}"
        time.sleep(pause_s)
    return result


class Machine:
    """The guest reads `shared` at /run/tests. Its sockets and console log go in `scratch`."""

    def __init__(self, card: Path, shared: Path, scratch: Path) -> None:
        self.card, self.shared, self.scratch = card, shared, scratch
        self._qemu: subprocess.Popen[bytes] | None = None
        _make_initramfs(scratch / "initramfs")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cut_power()

    @property
    def is_on(self) -> bool:
        return self._qemu is not None and self._qemu.poll() is None

    def power_on(self, plug_in: Callable[[], object] = tuple) -> None:
        """`plug_in` is called before the kernel starts."""
        scratch = self.scratch
        with _listening(scratch / "shell") as shell, _listening(scratch / "monitor") as monitor:
            self._qemu = subprocess.Popen(self._command(), stdin=subprocess.DEVNULL)
            self._shell, self._monitor = shell.accept()[0], monitor.accept()[0].makefile("rw")
        self._monitor.readline()
        self.monitor("qmp_capabilities")
        plug_in()
        self.monitor("cont")
        self._answer(PATIENCE_S)

    def cut_power(self) -> None:
        if self._qemu:
            self._qemu.kill()
            self.wait_until_off()

    def shut_down(self) -> None:
        self._shell.sendall(b"systemctl poweroff\0")
        self.wait_until_off()

    def wait_until_off(self) -> None:
        assert self._qemu
        self._qemu.wait(PATIENCE_S)
        self._shell.close()
        self._monitor.close()
        self._qemu = None

    def attempt(self, command: str, timeout_s: float = PATIENCE_S) -> tuple[int, str]:
        """The status and output of a bash script, run as root."""
        self._shell.sendall(command.encode() + b"\0")
        return self._answer(timeout_s)

    def run(self, command: str, timeout_s: float = PATIENCE_S) -> str:
        status, output = self.attempt(command, timeout_s)
        assert status == 0, f"{command}\nended with {status}:\n{output}"
        return output

    def succeeds(self, command: str) -> bool:
        return self.attempt(command)[0] == 0

    def wait_for(self, command: str, timeout_s: float = PATIENCE_S) -> None:
        wait_for(f"`{command}`", lambda: self.succeeds(command), timeout_s)

    def monitor(self, command: str, **arguments: object) -> Any:
        print(
            json.dumps({"execute": command, "arguments": arguments}), file=self._monitor, flush=True
        )
        while "event" in (reply := json.loads(self._monitor.readline())):
            pass
        assert "return" in reply, reply
        return reply["return"]

    def _answer(self, timeout_s: float) -> tuple[int, str]:
        self._shell.settimeout(timeout_s)
        answer = b""
        while not answer.endswith(b"\0"):
            try:
                more = self._shell.recv(1 << 16)
            except TimeoutError:
                self.cut_power()  # the late answer would be taken for the next one
                raise
            assert more, f"the machine went off; see {self.scratch / 'console.log'}"
            answer += more
        status, _, output = answer[:-1].decode(errors="replace").partition(" ")
        return int(status), output

    def _command(self) -> list[str]:
        scratch = self.scratch
        options = f"""
            -accel tcg,thread=single -M virt -cpu cortex-a53 -smp 1 -m 512
            -nodefaults -nic none -display none -no-reboot -S
            -kernel {root_file_system()}/boot/vmlinuz -initrd {scratch}/initramfs
            -drive if=none,id=card,file={self.card} -device virtio-blk-device,drive=card
            -fsdev local,id=tests,path={self.shared},security_model=none,readonly=on,multidevs=remap
            -device virtio-9p-device,fsdev=tests,mount_tag=tests
            -chardev file,id=console,path={scratch}/console.log,append=on -serial chardev:console
            -chardev socket,id=shell,path={scratch}/shell
            -device virtio-serial-device -device virtserialport,chardev=shell
            -qmp unix:{scratch}/monitor -device qemu-xhci,p2=8 -device usb-kbd
        """
        return ["qemu-system-aarch64", *options.split(), "-append", " ".join(_KERNEL_OPTIONS)]


def _listening(path: Path) -> socket.socket:
    path.unlink(missing_ok=True)
    server = socket.create_server(str(path), family=socket.AF_UNIX)
    server.settimeout(60)
    return server


def _make_initramfs(archive: Path) -> None:
    root, tree = root_file_system(), archive.with_suffix(".d")
    shutil.copytree(Path(__file__).parent / "guest", tree, dirs_exist_ok=True)
    shutil.copy(root / "bin/busybox", tree)
    (kernel,) = (root / "usr/lib/modules").iterdir()
    ask = ["modprobe", "--show-depends", "-d", root, "-S", kernel.name, "--all", *_MODULES]
    lines = subprocess.run(ask, check=True, capture_output=True, text=True).stdout.splitlines()
    (tree / "masked").write_text("\n".join(_MASKED))
    (tree / "modules").mkdir(exist_ok=True)
    needed = dict.fromkeys(line.split()[1] for line in lines if line.startswith("insmod"))
    for number, module in enumerate(needed):
        shutil.copy(module, tree / f"modules/{number:02}.ko")
    with archive.open("wb") as file:
        pack = "find . | cpio --quiet --create --format=newc --owner=0:0"
        subprocess.run(pack, shell=True, check=True, cwd=tree, stdout=file)
