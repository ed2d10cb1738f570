#!/usr/bin/env bash
# Installs, upgrades or removes hyoko on 64-bit Raspberry Pi OS. Safe to run again at any time:
# it never changes what is in /var/lib/hyoko.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [--console | --no-console] [--uninstall] [--root DIR]

  --console     Show the field screen on the first console from boot.
  --no-console  Give that console its login prompt back.
  --uninstall   Remove the program. The data, the settings and the user stay.
  --root DIR    Install under DIR, and only print what would be done to this machine.
END
}

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

here=$(cd "$(dirname "$0")" && pwd)
root="" console="" action=install_hyoko
while (($#)); do
    case $1 in
    --console) console=enable ;;
    --no-console) console=disable ;;
    --uninstall) action=uninstall_hyoko ;;
    --root)
        [[ -d ${2-} ]] || fail "--root needs a folder that exists."
        root=$(cd "$2" && pwd -P)
        [[ $root != / ]] || fail "--root is for a scratch folder. Leave it out to install here."
        shift
        ;;
    -h | --help) usage && exit ;;
    *) fail "$1 is not an option. See --help." ;;
    esac
    shift
done

program=$root/opt/hyoko
data=$root/var/lib/hyoko
units=(hyoko-record.service hyoko-sync.service hyoko-sync.timer hyoko-console.service)
declare -A files=(
    [udev/99-hyoko.rules]=etc/udev/rules.d/99-hyoko.rules
    [systemd/sysusers.conf]=etc/sysusers.d/hyoko.conf
    [systemd/watchdog.conf]=etc/systemd/system.conf.d/hyoko-watchdog.conf
)
for unit in "${units[@]}"; do files[systemd/$unit]=etc/systemd/system/$unit; done

# Whatever reaches beyond files under the root goes through here.
on_machine() {
    if [[ $root ]]; then echo "(not run under --root) $*"; else "$@"; fi
}

unit_files() {
    systemctl --quiet --root="${root:-/}" "$@"
}

check_machine() {
    [[ $root ]] && return
    ((EUID == 0)) || fail "run it with sudo."
    [[ $action == uninstall_hyoko ]] && return
    [[ $(dpkg --print-architecture) == arm64 ]] || fail "this needs the 64-bit Raspberry Pi OS."
    grep -Eq '^VERSION_CODENAME=(bookworm|trixie)$' /etc/os-release ||
        fail "this needs Raspberry Pi OS Bookworm or Trixie."
}

# The new release is built beside the running one, so a failure leaves that one working.
build_release() {
    local packages=(python3-venv python3-dev gcc libc6-dev) previous release
    if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
        on_machine apt-get update -qq
        on_machine apt-get install -y -qq --no-install-recommends "${packages[@]}"
    fi
    mkdir -p "$program"
    previous=$(readlink "$program/current" || true)
    release=$(mktemp -d "$program/release.XXXXXX")
    chmod 755 "$release"
    echo "Installing the Python packages. On a Pi this takes some minutes."
    if ! { "${PYTHON:-python3}" -m venv "$release" &&
        "$release/bin/python" -m pip install --quiet --disable-pip-version-check \
            --constraint "$here/../constraints.txt" "$here/.." &&
        "$release/bin/hyoko" record --help >/dev/null; }; then
        rm -rf "$release"
        fail "the packages could not be installed. Nothing was changed."
    fi
    sync --file-system "$release"
    ln -sfn "${release##*/}" "$program/next"
    mv -T "$program/next" "$program/current"
    # The previous release stays, since an open field screen still imports from it.
    find "$program" -mindepth 1 -maxdepth 1 -name 'release.*' \
        ! -name "${release##*/}" ! -name "$previous" -exec rm -rf {} +
}

install_files() {
    local source command=$root/usr/local/bin/hyoko
    for source in "${!files[@]}"; do
        install -D -m 644 "$here/$source" "$root/${files[$source]}"
    done
    [[ -e $root/etc/default/hyoko ]] || install -D -m 644 "$here/default" "$root/etc/default/hyoko"
    # The services and the person who logs in share the data through their group.
    printf '#!/bin/sh\numask 002\nexec "%s" "$@"\n' "$program/current/bin/hyoko" |
        install -D -m 755 /dev/stdin "$command"
}

install_hyoko() {
    build_release
    install_files
    on_machine systemd-sysusers /etc/sysusers.d/hyoko.conf
    mkdir -p "$data"
    chmod 2775 "$data"
    on_machine chown hyoko:hyoko "$data"
    if [[ ${SUDO_USER:-root} != root ]]; then
        on_machine usermod --append --groups hyoko,dialout "$SUDO_USER"
    fi
    unit_files enable hyoko-record.service hyoko-sync.timer
    [[ -z $console ]] || unit_files "$console" hyoko-console.service
    on_machine udevadm control --reload
    on_machine udevadm trigger --subsystem-match=tty --subsystem-match=usb
    on_machine systemctl daemon-reexec
    on_machine systemctl restart hyoko-record.service hyoko-sync.timer
    if unit_files is-enabled hyoko-console.service; then
        on_machine systemctl restart hyoko-console.service
    elif [[ $console ]]; then
        on_machine systemctl start getty@tty1.service
    fi
    on_machine sync
    echo "$("$root/usr/local/bin/hyoko" --version) is installed. Log in again, then run: hyoko doctor"
}

uninstall_hyoko() {
    local unit file
    for unit in "${units[@]}"; do
        if [[ -e $root/etc/systemd/system/$unit ]]; then
            on_machine systemctl stop "$unit"
            unit_files disable "$unit"
        fi
    done
    for file in "${files[@]}" usr/local/bin/hyoko; do rm -f "$root/$file"; done
    rm -rf "$program"
    on_machine systemctl daemon-reexec
    on_machine udevadm control --reload
    echo "hyoko is removed. Its data is still in $data."
}

check_machine
$action
