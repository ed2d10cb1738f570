"""The field network, on simulated radios. The crew's phone is the second, in a namespace."""

import re

import pytest

from tests.pi.cards import install

HOTSPOT, HOTSPOT_PASSWORD = "班A のスマホ", " back\\slash; #1"
PHONE = "ip netns exec phone"
CONNECTION = "nmcli --get-values GENERAL.STATE,GENERAL.CONNECTION device show wlan0 | xargs"


@pytest.fixture
def radios(pi):
    pi.run("""
        modprobe mac80211_hwsim radios=2
        udevadm settle
        ip netns add phone
        iw phy "$(</sys/class/net/wlan1/phy80211/name)" set netns name phone
        systemctl unmask --runtime NetworkManager wpa_supplicant
    """)
    yield
    if pi.is_on:
        pi.run("systemctl disable hyoko-wifi")
        print(pi.attempt("journalctl --boot --lines=60 --unit hyoko-wifi --unit NetworkManager")[1])
        pi.shut_down()


def phone_radio(pi, name, password, more=""):
    pi.run(f"""
        ip netns pids phone | xargs --no-run-if-empty kill && sleep 2
        {PHONE} ip address flush dev wlan1
        cat >/run/phone.conf <<'END'
network={{
ssid={name.encode().hex()}
psk="{password}"
proto=RSN
key_mgmt=WPA-PSK
pairwise=CCMP
{more}
}}
END
        {PHONE} wpa_supplicant -B -i wlan1 -c /run/phone.conf >/dev/null 2>&1
    """)


def test_an_access_point_until_the_hotspot_is_in_reach_and_again_after(pi, radios):
    options = f"--wifi-country jp --hostname hyoko-a --access-point --hotspot '{HOTSPOT}' --phone"
    printed = install(pi, options, typed=HOTSPOT_PASSWORD)
    password = re.search(r"Access point: hyoko-a, password (\w{14})\.", printed)[1]
    assert pi.run("hostname") == "hyoko-a" and "country JP" in pi.run("iw reg get")
    as_access_point = f"{CONNECTION} | grep '^100 .*hyoko-access-point'"
    pi.wait_for(as_access_point)

    seen = pi.run(f"{PHONE} ip link set wlan1 up; {PHONE} iw dev wlan1 scan")
    assert "SSID: hyoko-a" in seen and "Authentication suites: PSK" in seen and "TKIP" not in seen
    phone_radio(pi, "hyoko-a", password)
    lease = pi.run(f"{PHONE} busybox udhcpc -i wlan1 -n -q -t 40 -s /bin/true")
    address = re.search(r"lease of (10\.42\.0\.\d+) obtained", lease)[1]
    pi.run(f"{PHONE} ip address add {address}/24 dev wlan1")
    page = f"{PHONE} curl --silent --location --fail --cookie '' "
    pi.wait_for(f"{PHONE} curl --silent http://10.42.0.1:8150")
    paired = pi.run("sudo -u crew hyoko phone --show --host 10.42.0.1 2>/dev/null")
    assert "受信機を探しています" in pi.run(page + f"'{paired}'")
    pi.run("systemctl disable --now hyoko-phone")

    phone_radio(pi, HOTSPOT, HOTSPOT_PASSWORD, "mode=2\nfrequency=2437")
    pi.run(f"""
        {PHONE} ip address add 172.20.10.1/28 dev wlan1
        {PHONE} dnsmasq --port=0 --dhcp-range=172.20.10.2,172.20.10.9 --leasefile-ro >/dev/null 2>&1
    """)
    pi.wait_for(f"{CONNECTION} | grep '^100 .*hyoko-hotspot'")
    assert "172.20.10." in pi.run("ip -4 address show wlan0")

    pi.run("ip netns pids phone | xargs kill")
    pi.wait_for(as_access_point)
