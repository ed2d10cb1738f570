# The part of install.sh that makes a Pi ready for the field: its name, language and Wi-Fi.
# shellcheck shell=bash disable=SC2154  # the options are install.sh's

profiles=$root/etc/NetworkManager/system-connections
own_profile=$profiles/hyoko-access-point.nmconnection
country_file=$root/etc/modprobe.d/hyoko-wifi-country.conf
own_address=10.42.0.1
passwords=()

wants_wifi() {
    [[ $country || ${#hotspots[@]} != 0 || $access_point == enable ]]
}

# Everything is asked and checked before anything is changed.
check_field_options() {
    local name LC_ALL=C
    [[ $language =~ ^(ja|en)?$ ]] || fail "--lang is ja or en."
    [[ $country =~ ^([A-Z]{2})?$ ]] || fail "--wifi-country is a code of two letters, such as JP."
    [[ $host_name =~ ^([a-z0-9]([a-z0-9-]{0,30}[a-z0-9])?)?$ ]] ||
        fail "--hostname is at most 32 letters, digits and hyphens, such as hyoko-a."
    if wants_wifi && [[ -z $country && ! -e $country_file ]]; then
        fail "the radio may not be used until it knows its country. Add --wifi-country JP."
    fi
    for name in "${hotspots[@]}"; do
        ((${#name} <= 32)) || fail "$name is too long for a hotspot's name, which has 32 bytes at most."
        ask_password "$name"
    done
}

# Read from standard input, to keep it out of the shell's history and the process list.
ask_password() {
    local password=""
    IFS= read -r -s -p "Password of $1: " password || true
    if [[ -t 0 ]]; then echo >&2; fi
    password=${password%$'\r'}
    [[ $password =~ ^[\ -~]{8,63}$ ]] ||
        fail "the password of $1 must be 8 to 63 half-width characters. Nothing was changed."
    passwords+=("$password")
}

set_language() {
    [[ $language ]] || return 0
    # shellcheck disable=SC2016  # sed's own $: end the last line
    sed -i -e '/^HYOKO_LANG=/d' -e '$a'\\ "$defaults"
    echo "HYOKO_LANG=$language" >>"$defaults"
}

set_host_name() {
    [[ $host_name ]] || return 0
    echo "$host_name" >"$root/etc/hostname"
    touch "$root/etc/hosts"
    sed -i '/^127\.0\.1\.1[[:space:]]/d' "$root/etc/hosts"
    printf '127.0.1.1\t%s\n' "$host_name" >>"$root/etc/hosts"
    if [[ -d $root/etc/cloud/cloud.cfg.d ]]; then # it would put the Imager's name back at each boot
        echo "preserve_hostname: true" >"$root/etc/cloud/cloud.cfg.d/99-hyoko.cfg"
    fi
    on_machine hostname "$host_name"
    if [[ -e $root/etc/avahi ]]; then on_machine systemctl try-restart avahi-daemon.service; fi
}

set_country() {
    [[ $country ]] || return 0
    echo "options cfg80211 ieee80211_regdom=$country" | install -D -m 644 /dev/stdin "$country_file"
    if [[ -x $root/usr/bin/raspi-config ]]; then # its entry in cmdline.txt overrules that file
        on_machine raspi-config nonint do_wifi_country "$country"
    fi
    on_machine iw reg set "$country" || echo "The country applies from the next boot."
    on_machine rfkill unblock wifi || true
}

# write_profile ID NAME PASSWORD AUTOCONNECT MORE. The name goes as bytes, since it may be Japanese.
write_profile() {
    local password=${3//\\/\\\\} bytes
    bytes=$(printf %s "$2" | od --address-radix=n --format=u1 --output-duplicates | xargs printf '%s;')
    install -D -m 600 /dev/stdin "$profiles/$1.nmconnection" <<END
[connection]
id=$1
type=wifi
autoconnect=$4

[wifi]
ssid=$bytes
powersave=2

[wifi-security]
key-mgmt=wpa-psk
psk=${password// /\\s}

$5
END
}

add_hotspots() {
    local index name id
    if [[ $forget_hotspots ]]; then rm -f "$profiles"/hyoko-hotspot-*; fi
    for index in "${!hotspots[@]}"; do
        name=${hotspots[index]}
        id=hyoko-hotspot-$(printf %s "$name" | sha256sum | cut -c 1-8)
        write_profile "$id" "$name" "${passwords[index]}" true $'[ipv4]\nmethod=auto'
    done
}

# WPA2 with AES only. The password is made once, without characters that look alike.
add_access_point() {
    local name password
    name=$(cut -c 1-32 "$root/etc/hostname" 2>/dev/null || echo hyoko)
    password=$(sed -n 's/^psk=//p' "$own_profile" 2>/dev/null || true)
    [[ $password ]] || password=$(head -c 1024 /dev/urandom | LC_ALL=C tr -dc a-hjkmnp-z2-9 | cut -c 1-14)
    write_profile hyoko-access-point "$name" "$password" false "[wifi]
mode=ap
band=bg

[wifi-security]
proto=rsn
pairwise=ccmp
group=ccmp
pmf=1

[ipv4]
method=shared
address1=$own_address/24

[ipv6]
method=disabled"
    echo "Access point: $name, password $password. The Pi is $own_address there."
}

remove_access_point() {
    [[ -e $own_profile ]] || return 0
    rm "$own_profile"
    on_machine nmcli connection reload
}

set_up_wifi() {
    local choice=""
    set_country
    add_hotspots
    if [[ $access_point == disable ]]; then
        remove_access_point
    elif [[ $access_point || ($host_name && -e $own_profile) ]]; then
        add_access_point
    fi
    if wants_wifi; then
        choice=enable
        on_machine systemctl enable --quiet --now NetworkManager.service
        on_machine nmcli radio wifi on
    fi
    if [[ $choice || $forget_hotspots || ($host_name && -e $own_profile) ]]; then
        on_machine nmcli connection reload
    fi
    apply_choice hyoko-wifi.service "$choice"
}
