#!/usr/bin/env bash
# The checks of deploy/ that need the package index: the installer, run into a scratch root, and
# the wheels that a Pi will ask for. It changes nothing on this machine.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
recorder=""
trap '[[ -z $recorder ]] || kill "$recorder"; rm -rf "$scratch"' EXIT
root=$scratch/root
data=$root/var/lib/hyoko
hyoko=$root/usr/local/bin/hyoko
wanted=$root/etc/systemd/system/multi-user.target.wants

expect() {
    local what=$1
    shift
    "$@" || { echo "FAILED: $what" >&2 && exit 1; }
    echo "ok: $what"
}

records() {
    "$hyoko" simulate --link "$scratch/receiver" --speed 10 >/dev/null 2>&1 &
    local simulator=$! status=1
    "$hyoko" record --data "$data" --port "$scratch/receiver" --wait 2>/dev/null &
    recorder=$!
    for _ in {1..120}; do
        sleep 1
        if "$hyoko" status --data "$data" --json | grep -q '"state": "recording"'; then
            status=0 && break
        fi
    done
    kill "$recorder" "$simulator"
    wait "$recorder" || status=1
    wait "$simulator" || true
    recorder=""
    return $status
}

data_sums() {
    find "$data" "$root/etc/default/hyoko" -type f -exec sha256sum {} + | sort
}

has_wheels() {
    local python=$1 glibc=$2 minor platforms=(--platform manylinux2014_aarch64)
    for minor in $(seq 17 "$glibc"); do platforms+=(--platform "manylinux_2_${minor}_aarch64"); done
    "$scratch/pip/bin/python" -m pip download --quiet --disable-pip-version-check --no-deps \
        --only-binary=:all: --python-version "$python" "${platforms[@]}" \
        --dest "$scratch/wheels" --requirement "$scratch/need-wheels.txt"
}

mkdir "$root"
deploy/install.sh --root "$root" --console
expect "the recorder starts at boot" test -L "$wanted/hyoko-record.service"
expect "the screen starts at boot" test -L "$wanted/hyoko-console.service"
expect "the installed command records from the simulator" records

"$root/opt/hyoko/current/bin/python" -m pip list --format=freeze --disable-pip-version-check \
    --exclude hyoko --exclude pip --exclude setuptools >"$scratch/field.txt"
unpinned=$(tr _ - <"$scratch/field.txt" | grep -vixFf <(tr _ - <constraints.txt) || true)
expect "every field dependency is pinned $unpinned" test -z "$unpinned"
grep -vif <(sed -n 's/^[^#].*/^&==/p' deploy/built-from-source.txt) "$scratch/field.txt" \
    >"$scratch/need-wheels.txt"
"${PYTHON:-python3}" -m venv "$scratch/pip"
expect "aarch64 wheels for Bookworm (Python 3.11, glibc 2.36)" has_wheels 3.11 36
expect "aarch64 wheels for Trixie (Python 3.13, glibc 2.41)" has_wheels 3.13 41

echo "# edited" >>"$root/etc/default/hyoko"
before=$(data_sums)
old_release=$(readlink "$root/opt/hyoko/current")
echo "of an older copy" >"$root/opt/hyoko/current/fingerprint"
deploy/install.sh --root "$root"
expect "an upgrade makes a new release" test "$old_release" != "$(readlink "$root/opt/hyoko/current")"
expect "the release before it still starts" "$root/opt/hyoko/$old_release/bin/hyoko" --version
expect "an upgrade leaves data and settings alone" test "$before" = "$(data_sums)"
expect "an upgrade keeps the screen" test -L "$wanted/hyoko-console.service"
expect "the upgraded command starts" "$hyoko" --version

deploy/install.sh --root "$root" --uninstall
expect "removal leaves data and settings alone" test "$before" = "$(data_sums)"
left=$(find "$root" ! -type d ! -path "$data/*" ! -path "$root/etc/default/hyoko")
expect "removal leaves nothing else $left" test -z "$left"
