#!/usr/bin/env bash
# Installs, upgrades or removes hyoko on 64-bit Raspberry Pi OS. Safe to run again at any time:
# it never changes what is in /var/lib/hyoko.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [OPTION]...

What an option sets stays until another run changes it.

  --phone, --no-phone      Serve the crew's page from boot, or stop that.
  --console, --no-console  Show the field screen on the first console, or its login prompt.
  --wifi-country CODE      Such as JP. Needed once, for the next two.
  --hotspot NAME           Join this phone's hotspot. Asks for its password. May be repeated.
  --access-point           Be a protected access point when no known network is in reach.
  --no-access-point, --forget-hotspots
  --hostname NAME          The Pi's name, and its access point's.
  --lang ja|en             The language of commands and the page. A first install sets ja.
  --rebuild                Install every Python package afresh.
  --uninstall              Remove the program. Data, settings, hotspots and the user stay.
  --root DIR               Install under DIR, and only print what would be done to this machine.
END
}

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

here=$(cd "$(dirname "$0")" && pwd)
root="" console="" phone="" rebuild="" action=install_hyoko
country="" access_point="" forget_hotspots="" host_name="" language="" hotspots=()
while (($#)); do
    if [[ $1 =~ ^--(wifi-country|hotspot|hostname|lang)$ && (-z ${2-} || $2 == --*) ]]; then
        fail "$1 needs a value. See --help."
    fi
    case $1 in
    --console) console=enable ;;
    --no-console) console=disable ;;
    --phone) phone=enable ;;
    --no-phone) phone=disable ;;
    --access-point) access_point=enable ;;
    --no-access-point) access_point=disable ;;
    --forget-hotspots) forget_hotspots=yes ;;
    --wifi-country) country=${2^^} && shift ;;
    --hotspot) hotspots+=("$2") && shift ;;
    --hostname) host_name=${2,,} && shift ;;
    --lang) language=$2 && shift ;;
    --rebuild) rebuild=yes ;;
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
defaults=$root/etc/default/hyoko
always_on=(hyoko-link.service hyoko-link.path hyoko-record.service
    hyoko-sync.timer hyoko-eject.socket hyoko-shutdown.socket)
declare -A files=(
    [scripts/link]=usr/local/lib/hyoko/link
    [scripts/stick]=usr/local/lib/hyoko/stick
    [scripts/wifi]=usr/local/lib/hyoko/wifi
    [systemd/sysusers.conf]=etc/sysusers.d/hyoko.conf
    [systemd/watchdog.conf]=etc/systemd/system.conf.d/hyoko-watchdog.conf
    [systemd/journal.conf]=etc/systemd/journald.conf.d/99-hyoko.conf
)
units=()
for path in "$here"/systemd/hyoko-*; do
    units+=("${path##*/}")
    files[systemd/${path##*/}]=etc/systemd/system/${path##*/}
done
for path in "$here"/udev/*; do files[udev/${path##*/}]=etc/udev/rules.d/${path##*/}; done

# shellcheck source=deploy/field-setup.sh
source "$here/field-setup.sh"

# Every command that changes more than the files under the root goes through this function.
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

need_packages() {
    if ! dpkg -s "$@" >/dev/null 2>&1; then
        on_machine apt-get update -qq
        on_machine apt-get install -y -qq --no-install-recommends "$@"
    fi
}

fingerprint() (
    cd "$here/.."
    find pyproject.toml constraints.txt firmware_app drivers processing -name __pycache__ -prune \
        -o -type f -exec sha256sum {} + | LC_ALL=C sort | sha256sum
)

# Hard links to the installed packages save downloading and compiling them again. pip replaces files
# and never writes into one, so the running release is safe.
start_from_installed() {
    local packages
    [[ -z $rebuild && -d $program/current/lib ]] || return
    "${PYTHON:-python3}" -m venv --without-pip "$1" || return
    packages=$(cd "$1" && echo lib/python*/site-packages)
    [[ -d $program/current/$packages ]] || return
    cp --archive --link "$program/current/$packages/." "$1/$packages" &&
        (cd "$1/$packages" && rm -rf firmware_app drivers processing hyoko-*.dist-info)
}

start_empty() {
    "${PYTHON:-python3}" -m venv --clear "$1"
}

install_packages() {
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint "$here/../constraints.txt" "$here/.." &&
        "$1/bin/hyoko" record --help >/dev/null
}

# The new release is built beside the running one, so a failure leaves that one working.
build_release() {
    local previous release wanted
    wanted=$(fingerprint)
    if [[ -z $rebuild && $wanted == "$(cat "$program/current/fingerprint" 2>/dev/null)" ]] &&
        "$program/current/bin/hyoko" --version >/dev/null 2>&1; then
        return # so a change of settings needs no network
    fi
    mkdir -p "$program"
    previous=$(readlink "$program/current" || true)
    release=$(mktemp -d "$program/release.XXXXXX")
    chmod 755 "$release"
    echo "Installing the Python packages. On a Pi this takes some minutes."
    if ! { start_from_installed "$release" && install_packages "$release"; } &&
        ! { start_empty "$release" && install_packages "$release"; }; then
        rm -rf "$release"
        fail "the packages could not be installed. Nothing was changed."
    fi
    echo "$wanted" >"$release/fingerprint"
    sync --file-system "$release"
    ln -sfn "${release##*/}" "$program/next"
    mv -T "$program/next" "$program/current"
    # The previous release stays, since an open field screen still imports from it.
    find "$program" -mindepth 1 -maxdepth 1 -name 'release.*' \
        ! -name "${release##*/}" ! -name "$previous" -exec rm -rf {} +
}

install_files() {
    local source mode
    for source in "${!files[@]}"; do
        if [[ $source == scripts/* ]]; then mode=755; else mode=644; fi
        install -D -m $mode "$here/$source" "$root/${files[$source]}"
    done
    [[ -e $defaults ]] || install -D -m 644 "$here/default" "$defaults"
    sed "s|@ROOT@|$root|g" "$here/scripts/hyoko" | install -D -m 755 /dev/stdin "$root/usr/local/bin/hyoko"
    # They stay owned by root, so that only a mounted stick or share can be written there.
    mkdir -p "$root/media" "$root/mnt"
}

# Brings an optional service to the state that was asked for, now or in an earlier run.
apply_choice() {
    local unit=$1 choice=$2
    [[ -z $choice ]] || unit_files "$choice" "$unit"
    if unit_files is-enabled "$unit"; then
        on_machine systemctl restart "$unit"
    elif [[ $choice ]]; then
        on_machine systemctl stop "$unit"
    fi
}

install_hyoko() {
    check_field_options
    need_packages python3-venv python3-dev gcc libc6-dev dosfstools exfatprogs rclone ca-certificates
    if wants_wifi; then need_packages network-manager wpasupplicant dnsmasq-base iw rfkill; fi
    build_release
    install_files
    on_machine systemd-sysusers /etc/sysusers.d/hyoko.conf
    mkdir -p "$data"
    chmod 2775 "$data"
    on_machine chown hyoko:hyoko "$data"
    if [[ ${SUDO_USER:-root} != root ]]; then
        on_machine usermod --append --groups hyoko,dialout "$SUDO_USER"
    fi
    set_language
    set_host_name
    unit_files enable "${always_on[@]}"
    on_machine systemctl daemon-reexec
    on_machine systemctl restart systemd-journald.service
    on_machine journalctl --flush
    on_machine udevadm control --reload
    on_machine udevadm trigger --subsystem-match=tty --subsystem-match=usb --subsystem-match=block
    on_machine systemctl restart "${always_on[@]}"
    apply_choice hyoko-phone.service "$phone"
    apply_choice hyoko-console.service "$console"
    [[ $console != disable ]] || on_machine systemctl start getty@tty1.service
    set_up_wifi
    on_machine sync
    echo "$("$root/usr/local/bin/hyoko" --version) is installed. Log in again, then run: hyoko doctor"
    if unit_files is-enabled hyoko-phone.service; then echo "To pair a phone: hyoko phone --show"; fi
}

uninstall_hyoko() {
    local unit file
    for unit in "${units[@]}"; do
        if [[ -e $root/etc/systemd/system/$unit ]]; then
            on_machine systemctl stop "${unit/@./@*.}"
            [[ $unit == *@.* ]] || unit_files disable "$unit"
        fi
    done
    remove_access_point
    for file in "${files[@]}" usr/local/bin/hyoko; do rm -f "$root/$file"; done
    rm -rf "$program" "$root/usr/local/lib/hyoko"
    rm -f "$root/etc/systemd/system/hyoko-record.service.d/link.conf"
    on_machine systemctl daemon-reexec
    on_machine udevadm control --reload
    echo "hyoko is removed. Its data is still in $data."
}

check_machine
$action
