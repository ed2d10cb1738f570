"""An arm64 Debian card, and what boots it. Built once from Debian's packages, and kept."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hyoko/pi"

# What Raspberry Pi OS Lite has, or the installer would fetch: the guest has no network.
PACKAGES = (
    *("systemd", "systemd-sysv", "udev", "dbus", "kmod", "procps", "sudo", "tzdata"),
    *("python3-venv", "python3-dev", "gcc", "libc6-dev", "e2fsprogs", "dosfstools", "exfatprogs"),
    *("network-manager", "wpasupplicant", "dnsmasq-base", "nftables", "wireless-regdb"),
    *("iw", "rfkill", "iproute2", "curl", "busybox-static", "rclone", "ca-certificates"),
)
_QEMU_USER = "/usr/bin/qemu-aarch64-static"
_BINFMT = (
    r":arm64:M::\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00"
    r":\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff"
    f":{_QEMU_USER}:F"
)
# The kernel is unpacked, not installed: making Debian's initramfs under emulation is slow.
_FETCH_KERNEL = """
export APT_CONFIG="$MMDEBSTRAP_APT_CONFIG"
cd "$1/tmp"
apt-get download $(apt-cache depends linux-image-arm64 | awk '/Depends/ { print $2 }')
dpkg-deb --extract linux-image-*.deb kernel
mv kernel/lib/modules "$1/usr/lib/" && mv kernel/boot/vmlinuz-* "$1/boot/vmlinuz"
rm -r kernel linux-image-*.deb
depmod --basedir "$1" $(ls "$1/usr/lib/modules")
"""


def kept(name: str, depends_on: object, build: Callable[[Path], object]) -> Path:
    """The file or folder that `build` makes, made again only when `depends_on` changes."""
    path = CACHE / f"{name}-{hashlib.sha256(repr(depends_on).encode()).hexdigest()[:12]}"
    if not path.exists():
        print(f"Building {path}", flush=True)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE, prefix="unfinished-") as scratch:
            Path(scratch).chmod(0o755)
            build(Path(scratch, name))
            for outdated in CACHE.glob(f"{name}-*"):
                shutil.rmtree(outdated) if outdated.is_dir() else outdated.unlink()
            Path(scratch, name).rename(path)
    return path


def root_file_system() -> Path:
    return kept("debian", PACKAGES, _bootstrap)


def blank_card() -> Path:
    root = root_file_system()
    command = ["mke2fs", "-q", "-t", "ext4", "-E", "lazy_itable_init=0", "-d", root]
    return kept("blank", root, lambda card: subprocess.run([*command, card, "4G"], check=True))


def _bootstrap(root: Path) -> None:
    """Debian's scripts run under qemu-user, which is registered in a namespace of their own."""
    if os.geteuid() != 0:
        raise RuntimeError("Building the card needs root, once: sudo -E make test-pi")
    bootstrap = [
        *("mmdebstrap", "--mode=root", "--architectures=arm64", "--variant=apt"),
        *("--skip=check/qemu", f"--include={','.join(PACKAGES)}"),
        *(f"--dpkgopt=path-exclude=/usr/share/{name}/*" for name in ("doc", "man", "locale")),
        f"--customize-hook=set -e{_FETCH_KERNEL}",
        '--customize-hook=cd "$1/etc" && echo raspberrypi >hostname && : >resolv.conf',
        '--customize-hook=echo "127.0.1.1 raspberrypi" >>"$1/etc/hosts"',
        '--customize-hook=chroot "$1" useradd --create-home --shell /bin/bash --groups sudo crew',
        *("bookworm", str(root)),
    ]
    register = (
        "mount -t binfmt_misc none /proc/sys/fs/binfmt_misc"
        ' && printf %s "$0" >/proc/sys/fs/binfmt_misc/register && exec "$@"'
    )
    once_mapped = ["sh", "-c", 'echo; read -r _; exec "$@" >&2', "sh"]
    own_mounts = ["unshare", "--mount", "--pid", "--fork", "--mount-proc"]
    command = ["unshare", "--user", *once_mapped, *own_mounts, "sh", "-c", register, _BINFMT]
    pipe = subprocess.PIPE
    with subprocess.Popen([*command, *bootstrap], stdin=pipe, stdout=pipe) as child:
        child.stdout.readline()
        for ids in ("uid_map", "gid_map"):  # packages give files to users other than root
            Path(f"/proc/{child.pid}/{ids}").write_text("0 0 65536")
        child.communicate(b"\n")
    if child.returncode:
        raise RuntimeError("mmdebstrap failed")
