#!/usr/bin/env bash
# What a Debian host needs to build and boot the machine.
set -euo pipefail
packages=(mmdebstrap debian-archive-keyring qemu-system-arm qemu-user-static qemu-utils
    cpio kmod e2fsprogs dosfstools exfatprogs git)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi
