"""FRR's layer 3 VPNs, in a guest whose kernel has VRFs, MPLS and seg6.

    customer - a ------- c - customer      Link ac fails first, and then bc1. XDP runs on a's edge.
                \\       //
                 `- b -'

Sidestep has the network from a file, or follows IS-IS, which under MPLS has segment routing.
"""
import json
import re

import pytest

from support import igp, require
from support.frr import DAEMONS
from support.guest import Guest
from support.lab import wait_for

LINKS = {"ac": 10, "ab": 10, "bc1": 10, "bc2": 20}
NUMBERS = {"a": 1, "b": 2, "c": 3}
FAR_CUSTOMER = ["172.16.3.2", "2001:db8:3::2"]


def topology(encap):
    return {"encap": encap, "srv6": {"compressed": True},
            "liveness": {"detection": "carrier", "hold_down": "5ms"},
            "routers": {name: {"index": n, "ipv4": f"10.255.0.{n}", "ipv6": f"fd00::{n}",
                               "edges": ["edge"] * (name == "a")}
                        for name, n in NUMBERS.items()},
            "links": [{"name": name, "ends": list(name[:2]), "interfaces": name, "metric": metric}
                      for name, metric in LINKS.items()]}


def bgp(encap, number):
    """IPv4 VPN routes have an IPv4 next hop over MPLS, and all others an IPv6 one."""
    peers = {4: f"10.255.0.{4 - number}", 6: f"fd00::{4 - number}"}
    sources = {4: f"10.255.0.{number}", 6: f"fd00::{number}"}
    if encap == "srv6":
        peers[4], sources[4] = peers[6], sources[6]
    lines = ["router bgp 65000", f"bgp router-id 10.255.0.{number}", "no bgp default ipv4-unicast"]
    for version in (4, 6):
        lines += [f"neighbor {peers[version]} {words}" for words in (
            "remote-as 65000", f"update-source {sources[version]}", "timers connect 1")]
    if encap == "srv6":
        lines += [f"neighbor {peers[6]} capability extended-nexthop",
                  "segment-routing srv6", "locator services", "exit"]
    for version in (4, 6):
        lines += [f"address-family ipv{version} vpn", f"neighbor {peers[version]} activate",
                  "exit-address-family"]
    lines += ["exit", "router bgp 65000 vrf red", f"bgp router-id 10.255.0.{number}"]
    for version in (4, 6):
        lines += [f"address-family ipv{version} unicast", "redistribute connected",
                  f"{'label' if encap == 'mpls' else 'sid'} vpn export auto",
                  f"rd vpn export 65000:{number}", "rt vpn both 65000:1", "import vpn",
                  "export vpn", "exit-address-family"]
    return "\n".join([*lines, ""])


def zebra(number, source):
    """FRR's SIDs lie inside the router's locator, or else in a prefix that IS-IS advertises."""
    prefix = f"fcbb:bb00:{number}:f::/64" if source == "file" else f"2001:db8:f:{number}::/64"
    return f"segment-routing\nsrv6\nlocators\nlocator services\nprefix {prefix}\n"


def isis(encap, name, number):
    routing = f"{igp.segment_routing(number)} segment-routing prefix fd00::{number}/128 " \
              f"index {200 + number}\n"
    return "".join([
        igp.isis_instance(name, number), routing if encap == "mpls" else "",
        igp.isis_interface("lo", 1, "passive"), igp.SIDESTEP_IGP,
        *(igp.isis_interface(link, metric, "p2p") for link, metric in LINKS.items()
          if name in link)])


def igp_router(name, number):
    """What a router has that runs an IGP. With a file, Sidestep sets that up."""
    links = {link: place for place, link in enumerate(LINKS) if name in link}
    return f"""
ip netns exec {name} sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 \\
    net.mpls.platform_labels=100000 {" ".join(f"net.mpls.conf.{link}.input=1" for link in links)}
ip -n {name} -batch - <<END
link set lo up
address add 10.255.0.{number}/32 dev lo
address add fd00::{number}/128 dev lo
address add 2001:db8:f:{number}::ffff/64 dev lo
END
""" + "".join(f"ip -n {name} address add 10.1.{place}.{number}/24 dev {link}\n"
              f"ip netns exec {name} ethtool -K {link} tx off gro on\n"
              for link, place in links.items())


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
               programs=[DAEMONS / name for name in ("zebra", "bgpd", "isisd")]) as booted:
        yield booted


def start_sidestep(name, *arguments):
    return f"ip netns exec {name} sidestepd {' '.join(arguments)} --carrier-poll 0 " \
           f">/tmp/{name}.log 2>&1 &\n"


@pytest.fixture
def vpn(guest, encap, source):
    script = "set -e; mkdir -p /var/tmp\n"
    for name in NUMBERS:
        script += f"ip netns add {name}\n" \
                  f"ip netns exec {name} sysctl -qw net.ipv6.conf.default.accept_dad=0\n"
    for link in LINKS:
        script += (f"ip -n {link[0]} link add {link} mtu 1700 up type veth "
                   f"peer name {link} mtu 1700 netns {link[1]}\n"
                   f"ip -n {link[1]} link set {link} up\n")
    guest.write("/tmp/vpn.yaml", json.dumps(topology(encap)))
    guest.write("/tmp/with.yaml", json.dumps({"liveness": topology(encap)["liveness"]}))
    for name, number in NUMBERS.items():
        configs = {"zebra": zebra(number, source)} if name != "b" or source != "file" else {}
        if name != "b":
            configs["bgpd"] = bgp(encap, number)
            script += provider_edge(name, number)
        if source == "file":
            script += start_sidestep(name, "/tmp/vpn.yaml --router", name)
        else:
            configs["isisd"] = isis(encap, name, number)
            script += igp_router(name, number) + start_sidestep(
                name, "--igp isis --with /tmp/with.yaml --settle 100ms --encap", encap,
                "--edge edge" if name == "a" else "")
        guest.shell(f"rm -rf /tmp/frr-{name}; mkdir -m 777 /tmp/frr-{name}")
        for daemon, config in configs.items():
            guest.write(f"/tmp/frr-{name}/{daemon}.conf", config)
            script += start_frr(name, daemon)
    try:
        guest.shell(script)
        yield guest
    finally:
        print(guest.shell("""
            for name in a b c; do
                tail -n 4 /tmp/$name.log /tmp/frr-$name/*.log
                for table in "" -6 -M; do ip -n $name $table route; done
                for table in -4 -6; do ip -n $name $table route show vrf red; done
                ip netns exec $name sidestep show counters
            done
            for name in $(ls /run/netns); do
                ip netns pids $name | xargs -r kill -9
                ip netns delete $name
            done""", status=None).stdout)


def ask(guest, router, command):
    shown = guest.shell(f"ip netns exec {router} sidestep {command} --json", status=None).stdout
    return json.loads(shown or "{}")


def link(guest, router, interface):
    return next(one for one in ask(guest, router, "show links")["links"]
                if one["interface"] == interface)


def pings(guest, address, count):
    """One at a time, since `ping -c` takes a last answer that is a little late for lost."""
    script = f"for _ in $(seq {count}); do ping -c1 -W{count} {address} || exit; done"
    return not guest.shell(f"ip netns exec customer-a sh -c '{script}'", status=None).returncode


def has_all_links(guest, router):
    status = ask(guest, router, "status")
    return status.get("router") and status["links_up"] == status["links"] and not (
        status["settles"] or status["stands_by"] or status["prefixes_awaited"])


def wait_for_vpn(guest):
    for address in FAR_CUSTOMER:
        wait_for(lambda: pings(guest, address, 1), f"the VPN to reach {address}", timeout=150)


def fail_two_links(guest):
    """No IGP may be at work, so that only repairs can carry the traffic on."""
    for router, failed, repaired in (("a", "ac", "ab"), ("b", "bc1", "bc2")):
        guest.shell(f"ip -n {router} link set {failed} down")
        for end in (router, "c"):
            wait_for(lambda: not link(guest, end, failed)["up"], f"{failed} to fail")
        before = link(guest, router, repaired)["repaired"]
        assert all(pings(guest, address, 10) for address in FAR_CUSTOMER)
        assert link(guest, router, repaired)["repaired"] >= before + 20


@pytest.mark.parametrize("encap, source", [("mpls", "file"), ("srv6", "file")])
def test_a_vpn_survives_two_failures(vpn, encap):
    for name in NUMBERS:
        wait_for(lambda: has_all_links(vpn, name), f"the links of {name}", timeout=150)
    wait_for_vpn(vpn)
    fail_two_links(vpn)

    # In MPLS, a route by hand needs only the service label.
    if encap == "mpls":
        label, = re.findall(r"mpls +\d+/(\d+)", vpn.shell("ip -n a route show vrf red").stdout)
        vpn.shell(f"ip -n a route add {FAR_CUSTOMER[0]} vrf red encap mpls {label} "
                  "via 10.255.0.3 dev sidestep0 onlink")
        assert pings(vpn, FAR_CUSTOMER[0], 10)


def follows(guest, router, links):
    return has_all_links(guest, router) and links == sum(
        not one.get("down") for one in ask(guest, router, "show topology")["links"])


def wait_for_frr_s_labels(guest):
    """After a change of paths, FRR 8.4 may leave a label its old next hop too, and that loops with
    or without Sidestep. Such a hop is taken out of the kernel."""
    for label, interface in ((17101, "ab"), (17103, "bc2")):
        def hops():
            return re.findall(r"((?:as to \d+ +)?via inet \S+ +dev (\w+))",
                              guest.shell(f"ip -n b -M route show {label}").stdout)

        right = wait_for(lambda: [hop for hop, device in hops() if device == interface],
                         "b's labels")
        if len(hops()) > 1:
            guest.shell(f"ip -n b -M route replace {label} {right[0]} proto isis")


@pytest.mark.parametrize("encap, source", [("mpls", "isis"), ("srv6", "isis")])
def test_a_vpn_beside_an_igp_survives_two_failures(vpn, encap):
    for name in NUMBERS:
        wait_for(lambda: follows(vpn, name, 4), f"{name} to follow IS-IS", timeout=150)
    for name, far in (("a", 3), ("c", 1)):
        for route in (f"-4 route show vrf red 172.16.{far}.0/24",
                      f"-6 route show vrf red 2001:db8:{far}::/64"):
            wait_for(lambda: "sidestep0" in vpn.shell(f"ip -n {name} {route}").stdout,
                     f"{name}'s zebra to resolve the VPN over Sidestep's routes", timeout=150)
    wait_for_vpn(vpn)
    # With isisd alone frozen, zebra's news of the failures would make the routers fail open.
    vpn.shell("kill -STOP $(cat /tmp/frr-?/isisd.pid /tmp/frr-?/zebra.pid)")
    fail_two_links(vpn)

    # The router in the middle goes back to FRR's labels, which its kernel forwards.
    if encap == "mpls":
        vpn.shell("kill -CONT $(cat /tmp/frr-?/isisd.pid /tmp/frr-?/zebra.pid)")
        for name in NUMBERS:
            wait_for(lambda: follows(vpn, name, 2), f"{name} to learn of the failures", timeout=150)
        wait_for_frr_s_labels(vpn)
        with vpn.stream("customer-a", "customer-c", FAR_CUSTOMER[0]) as lost:
            vpn.shell("ip netns exec b sidestep detach")
            wait_for(lambda: ask(vpn, "a", "show topology")["routers"]["b"].get("stock"))
            assert lost() == 0
        wait_for_vpn(vpn)
