"""Two kinds of real network, each protected by installing the package and starting the unit.

Every router is a container under systemd, and runs Debian's own unit of FRR or BIRD with the
configuration of the manual's page. Only the routing daemons' patience is longer here, so that
whatever arrives after a cut has been repaired, and so is that of the probes, for a busy machine.
"""
import contextlib
import itertools
import json
import re

import pytest

from support import ROOT, require_root
from support.container import Container, build_package
from support.guards import is_spare
from support.igp import LENIENT_PROBES
from support.lab import wait_for
from support.routers import Host, pings

pytestmark = pytest.mark.slow
NUMBERS = (1, 2, 3)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    require_root()
    return build_package(tmp_path_factory.mktemp("deb")).read_bytes()


@pytest.fixture
def network(tmp_path):
    """Three nodes by number, and a switch that has a bridge for each two. Node N's cable to node M
    is its interface toM, and port pNM of the switch."""
    with contextlib.ExitStack() as stack:
        switch = stack.enter_context(contextlib.closing(Host("switch")))
        nodes = {n: stack.enter_context(contextlib.closing(Container(f"node{n}", tmp_path)))
                 for n in NUMBERS}
        for pair in itertools.combinations(NUMBERS, 2):
            bridge = "br{}{}".format(*pair)
            switch.ip(f"link add {bridge} up type bridge mcast_snooping 0")
            for near, far in pair, pair[::-1]:
                switch.ip(f"link add p{near}{far} mtu 9000 master {bridge} up type veth "
                          f"peer name to{far} mtu 9000 netns {nodes[near].netns}")
                nodes[near].ip(f"link set to{far} up")
        for node in nodes.values():
            node.sysctl("ipv4/ip_forward", 1)
            node.sysctl("ipv6/conf/all/forwarding", 1)
        yield nodes, switch


def from_manual(page, first_line, names):
    """The block of that page which starts so. NAMES turns the first node's into another's."""
    text = (ROOT / "docs" / page).read_text()
    block = re.search(f"^```\\w*\n({re.escape(first_line)}.*?)^```", text, re.M | re.S)[1]
    return re.sub("|".join(map(re.escape, names)), lambda found: names[found[0]], block)


def status(node):
    return json.loads(node.shell("sidestep status --json", status=None) or "{}")


def protect(nodes, package):
    for node in nodes.values():
        node.write("/tmp/sidestep-router.deb", package)
        node.shell(f"""dpkg --no-triggers -i /tmp/sidestep-router.deb
                       echo 'OPTIONS="{" ".join(LENIENT_PROBES)}"' >>/etc/default/sidestepd
                       systemctl enable --now sidestepd""")
    wait_for_protection(nodes)


def wait_for_protection(nodes):
    for node in nodes.values():
        wait_for(lambda: status(node).get("links_protected") == 2, f"{node.name} to protect",
                 every=0.2)
        assert status(node)["role"] == "guard"


def others(number):
    return [other for other in NUMBERS if other != number]


def test_a_mesh_of_hypervisors(network, package):
    nodes, switch = network
    for n, node in nodes.items():
        first, second = others(n)
        node.write("/etc/frr/frr.conf", from_manual("proxmox.md", "! /etc/frr/frr.conf", {
            "10.15.15.1": f"10.15.15.{n}", "0001.00": f"000{n}.00", "ens19": f"to{first}",
            "ens20": f"to{second}", "hello-multiplier 3": "hello-multiplier 100"}))
        node.shell(f"""sed -i s/fabricd=no/fabricd=yes/ /etc/frr/daemons; systemctl start frr
            ip link add vxlan0 mtu 8950 up type vxlan id 10 local 10.15.15.{n} dstport 4789
            ip address add 192.168.10.{n}/24 dev vxlan0
            for m in {first} {second}; do
                bridge fdb append 00:00:00:00:00:00 dev vxlan0 dst 10.15.15.$m
            done""")

    def carries_full_frames():
        return pings(nodes[1], "192.168.10.2", "-s", "8922", "-M", "do")
    wait_for(carries_full_frames, "FRR alone")
    protect(nodes, package)
    switch.ip("link set p12 nomaster")
    wait_for(carries_full_frames, "the repair")
    assert nodes[1].ip("route get 10.15.15.2")[0]["dev"] == "to2", "FRR has not noticed"
    switch.ip("link set p12 master br12")

    node = nodes[3]
    first_sign = node.shell("systemctl show -P WatchdogTimestampMonotonic sidestepd")
    wait_for(lambda: node.shell("systemctl show -P WatchdogTimestampMonotonic sidestepd") !=
             first_sign, "a sign of life", every=0.5)
    node.shell("systemctl kill --kill-whom=main --signal=KILL sidestepd")
    wait_for(lambda: node.shell("systemctl show -P NRestarts sidestepd") == "1\n", "a restart")
    wait_for_protection(nodes)

    # Forwarding outlives the unit, but not the package.
    node.shell("""printf 'ROLE=forward\\nIGP=openfabric\\n' >>/etc/default/sidestepd
                  systemctl restart sidestepd""")
    wait_for(lambda: status(node).get("links") == 2 and status(node)["role"] == "forward")
    assert "sidestep0" in node.shell("systemctl stop sidestepd; ip link")
    for node in nodes.values():
        assert not re.search("sidestep|xdp", node.shell(
            "dpkg --no-triggers --remove sidestep-router >/dev/null; ip link"))
        assert not any(map(is_spare, node.ip("route show table all")))
    wait_for(carries_full_frames, "FRR alone again")


def test_a_community_network(network, package):
    nodes, switch = network
    keys = {n: node.shell("umask 77; wg genkey | tee /etc/wg.key | wg pubkey").strip()
            for n, node in nodes.items()}
    for n, node in nodes.items():
        for m in others(n):
            subnet = f"172.20.{min(n, m)}{max(n, m)}"
            node.shell(f"""ip link set to{m} mtu 1500; ip address add {subnet}.{n}/24 dev to{m}
                systemd-run -q wireguard-go -f wg{m}
                for _ in $(seq 600); do [ -e /run/wireguard/wg{m}.sock ] || sleep .1; done
                wg set wg{m} private-key /etc/wg.key listen-port 5182{m} peer {keys[m]} \\
                    endpoint {subnet}.{m}:5182{n} allowed-ips ::/0,0.0.0.0/0
                ip address add fe80::{n}/64 dev wg{m}; ip link set wg{m} mtu 1420 up""")
        names = {"10.0.0.1": f"10.0.0.{n}", "fd42:1::": f"fd42:{n}::", "dead 8": "dead 100",
                 "hello 2": "hello 1"}
        node.write("/etc/bird/bird.conf", from_manual("community.md", "# /etc/bird", names))
        node.write("/etc/nftables.conf", from_manual("community.md", "# /etc/nftables", names))
        node.shell(f"""ip address add fd42:{n}::1/128 dev lo
                       nft -f /etc/nftables.conf; systemctl start bird""")

    def carries_full_packets():
        return pings(nodes[1], "fd42:2::1", "-I", "fd42:1::1", "-s", "1372", "-M", "do")
    wait_for(carries_full_packets, "BIRD alone")
    protect(nodes, package)
    nodes[2].shell("""nft insert rule inet filter input iifname wg1 icmpv6 type echo-request \\
                      ip6 daddr fd42:2::1 counter""")
    switch.ip("link set p12 nomaster")
    wait_for(carries_full_packets, "the repair")
    assert nodes[1].ip("route get fd42:2::1")[0]["dev"] == "wg2", "BIRD has not noticed"
    assert re.search(r"counter packets [1-9]", nodes[2].shell("nft list ruleset")), \
        "the firewall sees the tunnel that was meant"
