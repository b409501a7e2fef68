"""FRR's layer 3 VPNs, in a guest whose kernel has VRFs, MPLS and seg6.

    customer - a ------- c - customer      Link ac fails first, and then bc1. XDP runs on a's edge.
                \\       //
                 `- b -'
"""
import json
import re

import pytest

from support import require
from support.frr import DAEMONS
from support.guest import Guest
from support.lab import wait_for

LINKS = {"ac": 10, "ab": 10, "bc1": 10, "bc2": 20}
NUMBERS = {"a": 1, "b": 2, "c": 3}
FAR_CUSTOMER = ["172.16.3.2", "2001:db8:3::2"]


def topology(encap):
    return {"encap": encap, "srv6": {"compressed": True},
            "liveness": {"detection": "carrier", "hold_down": "5ms"},
            "routers": {name: {"index": n, "ipv4": f"10.0.0.{n}", "ipv6": f"fd00::{n}",
                               "edges": ["edge"] * (name == "a")}
                        for name, n in NUMBERS.items()},
            "links": [{"name": name, "ends": list(name[:2]), "interfaces": name, "metric": metric}
                      for name, metric in LINKS.items()]}


def bgp(encap, number):
    """IPv4 VPN routes have an IPv4 next hop over MPLS, and all others an IPv6 one."""
    peers = {4: f"10.0.0.{4 - number}", 6: f"fd00::{4 - number}"}
    sources = {4: f"10.0.0.{number}", 6: f"fd00::{number}"}
    if encap == "srv6":
        peers[4], sources[4] = peers[6], sources[6]
    lines = ["router bgp 65000", f"bgp router-id 10.0.0.{number}", "no bgp default ipv4-unicast"]
    for version in (4, 6):
        lines += [f"neighbor {peers[version]} {words}" for words in (
            "remote-as 65000", f"update-source {sources[version]}", "timers connect 1")]
    if encap == "srv6":
        lines += [f"neighbor {peers[6]} capability extended-nexthop",
                  "segment-routing srv6", "locator services", "exit"]
    for version in (4, 6):
        lines += [f"address-family ipv{version} vpn", f"neighbor {peers[version]} activate",
                  "exit-address-family"]
    lines += ["exit", "router bgp 65000 vrf red", f"bgp router-id 10.0.0.{number}"]
    for version in (4, 6):
        lines += [f"address-family ipv{version} unicast", "redistribute connected",
                  f"{'label' if encap == 'mpls' else 'sid'} vpn export auto",
                  f"rd vpn export 65000:{number}", "rt vpn both 65000:1", "import vpn",
                  "export vpn", "exit-address-family"]
    return "\n".join([*lines, ""])


def zebra(number):
    """FRR's SIDs lie inside the router's locator."""
    return ("segment-routing\nsrv6\nlocators\nlocator services\n"
            f"prefix fcbb:bb00:{number}:f::/64\n")


def provider_edge(name, number):
    return f"""
ip netns add customer-{name}
ip netns exec {name} sysctl -qw net.vrf.strict_mode=1 net.mpls.platform_labels=1000 \\
    net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
ip -n {name} -batch - <<END
link add red up type vrf table 10
link add edge master red up type veth peer name eth0 netns customer-{name}
address add 172.16.{number}.1/24 dev edge
address add 2001:db8:{number}::1/64 dev edge nodad
END
ip -n customer-{name} -batch - <<END
link set eth0 up
address add 172.16.{number}.2/24 dev eth0
address add 2001:db8:{number}::2/64 dev eth0 nodad
route add default via 172.16.{number}.1
route add default via 2001:db8:{number}::1
END
"""


def start_frr(name, daemon):
    at = f"/tmp/frr-{name}"
    return f"""
ip netns exec {name} {daemon} -P 0 -f {at}/{daemon}.conf -i {at}/{daemon}.pid -z {at}/zserv \\
    --vty_socket {at} --log stdout >{at}/{daemon}.log 2>&1 &
until [ -S {at}/{daemon}.vty ]; do kill -0 $!; sleep 0.1; done
"""


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    require(DAEMONS.exists(), "needs FRR")
    with Guest(tmp_path_factory.mktemp("guest"), modules=["vrf"],
               programs=[DAEMONS / "zebra", DAEMONS / "bgpd"]) as booted:
        yield booted


@pytest.fixture(params=["mpls", "srv6"])
def vpn(guest, request):
    guest.write("/tmp/vpn.yaml", json.dumps(topology(request.param)))
    script = "set -e; mkdir -p /var/tmp\n" + "".join(f"ip netns add {name}\n" for name in NUMBERS)
    for link in LINKS:
        script += (f"ip -n {link[0]} link add {link} mtu 1700 up type veth "
                   f"peer name {link} mtu 1700 netns {link[1]}\n"
                   f"ip -n {link[1]} link set {link} up\n")
    for name in NUMBERS:
        script += f"ip netns exec {name} sidestepd /tmp/vpn.yaml --router {name} " \
                  f"--carrier-poll 0 >/tmp/{name}.log 2>&1 &\n"
    for name in "ac":
        guest.shell(f"rm -rf /tmp/frr-{name}; mkdir -m 777 /tmp/frr-{name}")
        guest.write(f"/tmp/frr-{name}/zebra.conf", zebra(NUMBERS[name]))
        guest.write(f"/tmp/frr-{name}/bgpd.conf", bgp(request.param, NUMBERS[name]))
        script += provider_edge(name, NUMBERS[name]) + start_frr(name, "zebra") + \
            start_frr(name, "bgpd")
    try:
        guest.shell(script)
        yield guest
    finally:
        print(guest.shell("""
            for name in a c; do
                tail -n 4 /tmp/$name.log /tmp/frr-$name/*.log
                for table in "" -6 -M; do ip -n $name $table route; done
                for table in -4 -6; do ip -n $name $table route show vrf red; done
                ip netns exec $name sidestep show counters
            done
            for name in $(ls /run/netns); do
                ip netns pids $name | xargs -r kill -9
                ip netns delete $name
            done""", status=None).stdout)


def link(guest, router, name):
    shown = guest.shell(f"ip netns exec {router} sidestep show links --json").stdout
    return next(one for one in json.loads(shown)["links"] if one["name"] == name)


def pings(guest, address, count):
    command = f"ip netns exec customer-a ping -c{count} -i0.05 -W{count} {address}"
    return " 0% packet loss" in guest.shell(command, status=None).stdout


def test_a_vpn_survives_two_failures(vpn, request):
    for address in FAR_CUSTOMER:
        wait_for(lambda: pings(vpn, address, 1), f"the VPN to reach {address}", timeout=150)
    # No IGP runs, so only repairs can carry the traffic on.
    for router, failed, repaired in (("a", "ac", "ab"), ("b", "bc1", "bc2")):
        vpn.shell(f"ip -n {router} link set {failed} down")
        for end in (router, "c"):
            wait_for(lambda: not link(vpn, end, failed)["up"], f"{failed} to fail")
        before = link(vpn, router, repaired)["repaired"]
        assert all(pings(vpn, address, 10) for address in FAR_CUSTOMER)
        assert link(vpn, router, repaired)["repaired"] >= before + 20

    # In MPLS, a route by hand needs only the service label.
    if request.node.callspec.params["vpn"] == "mpls":
        label, = re.findall(r"mpls +\d+/(\d+)", vpn.shell("ip -n a route show vrf red").stdout)
        vpn.shell(f"ip -n a route add {FAR_CUSTOMER[0]} vrf red encap mpls {label} "
                  "via 10.0.0.3 dev sidestep0 onlink")
        assert pings(vpn, FAR_CUSTOMER[0], 10)
