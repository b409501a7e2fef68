"""Standard tools and hosts across the domain, during a repair."""
import re
import socket
import struct
import subprocess

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6, IPv6ExtHdrSegmentRouting
from scapy.layers.l2 import Dot1Q, Ether
from scapy.utils import rdpcap

from support.lab import Lab, wait_for

ENCAPS = pytest.mark.parametrize("encap", ["mpls", "srv6"])
FAILED_A_T = 900001


def network(link=(), **settings):
    """s reaches t through a. Without a-t, the way is a, b, c, d, t, and must be forced over b-c."""
    metrics = {"a-t": 1, "a-s": 1, "a-b": 1, "b-c": 10, "c-d": 1, "d-t": 1}
    return {"routers": {name: {"index": index} for index, name in enumerate("sabcdt", 1)},
            "links": [{"ends": name.split("-"), "metric": metric, "id": number, **dict(link)}
                      for number, (name, metric) in enumerate(metrics.items(), 1)], **settings}


def repairing(lab):
    lab.fail("a-t")
    lab.wait_for_ping("s", "t")


def frames_on(lab, link, source="s", target="t"):
    """Captures a short stream; returns its frames, once tshark has found them well-formed."""
    with lab.capture(link) as pcap, lab.stream(source, target, size=333):
        pass
    flagged = subprocess.run(["tshark", "-r", pcap, "-d", "udp.port==1-65535,data", "-Y",
                              "_ws.malformed"], capture_output=True, text=True, check=True)
    assert not flagged.stdout
    return [frame for frame in rdpcap(str(pcap)) if UDP in frame and frame[UDP].len == 8 + 333]


@ENCAPS
def test_traceroute_shows_a_repair(encap):
    with Lab(network(encap=encap), "--host", "s", "--host", "t") as lab:
        repairing(lab)
        for version in (4, 6):
            lab.wait_for_ping("s-host", "t-host", version)
            lines = lab.exec("s-host", "traceroute", f"-{version}", "-e", "-q1", "-N1", "-w20",
                             "t-host").stdout.splitlines()[1:]
            hops = [line.split()[1].partition(".to.")[0] for line in lines]
            assert hops == ["s", "a", "b", "c", "d", "t", "t-host"], lines
            if encap == "mpls":
                stacks = [list(map(int, re.findall(r"L=(\d+)", line))) for line in lines]
                assert stacks[1] == [16006] and stacks[3] == [16006, FAILED_A_T]


@ENCAPS
def test_full_size_tcp_survives_a_repair_on_a_1500_byte_core(encap):
    with Lab(network({"mtu": 1500}, encap=encap), "--host", "s", "--host", "t") as lab:
        before = [lab.tcp("s-host", "t-host", version)["path_mtu"] for version in (4, 6)]
        repairing(lab)
        after = [lab.tcp("s-host", "t-host", version)["path_mtu"] for version in (4, 6)]
        assert 1280 < after[0] < before[0] < 1500 and after[1] == after[0]
        for version in (4, 6):
            assert lab.tcp("s", "t", version)["received"] == 1 << 20
        lab.wait_for_ping("s-host", "t-host", 4, "-Mdont", "-s1472")


@ENCAPS
def test_jumbo_frames_cross_a_repair(encap):
    with Lab(network({"mtu": 9500}, encap=encap), "--mtu", "9000", "--host", "s", "--host",
             "t") as lab:
        repairing(lab)
        lab.wait_for_ping("s-host", "t-host", 4, "-Mdo", "-s8972")
        lab.wait_for_ping("s-host", "t-host", 6, "-Mdo", "-s8952")
        assert lab.tcp("s-host", "t-host")["path_mtu"] == 9000


@ENCAPS
def test_tagged_links_carry_a_repair(encap):
    with Lab(network({"vlan": 42}, encap=encap)) as lab:
        repairing(lab)
        assert lab.tcp("s", "t", 6)["received"] == 1 << 20
        assert {frame[Dot1Q].vlan for frame in frames_on(lab, "b-c")} == {42}


def test_vlans_share_a_port():
    topology = {"routers": ["a", "b", "c"], "links": [
        {"name": "ten", "ends": ["a", "b"], "interfaces": "eth0", "vlan": 10, "metric": 2},
        {"name": "twenty", "ends": ["b", "a"], "interfaces": "eth0", "vlan": 20},
        {"ends": ["a", "c"], "interfaces": "eth1", "vlan": 30},
        {"ends": ["b", "c"], "interfaces": "eth1", "vlan": 40}]}
    with Lab(topology) as lab:
        assert lab.interface("ten", "a") == "eth0" and "2 VLANs" in lab.notes[0]
        assert {frame[Dot1Q].vlan for frame in frames_on(lab, "ten", "a", "b")} == {20}
        lab.fail("ten")
        lab.wait_for_ping("a", "b")


def test_compressed_sids_need_no_routing_header():
    with Lab(network(encap="srv6", srv6={"compressed": True})) as lab:
        repairing(lab)
        frames = frames_on(lab, "a-b")
        assert frames and not any(IPv6ExtHdrSegmentRouting in frame for frame in frames)
        assert {frame[IPv6].src for frame in frames} == {"fcbb:bb01:2:6:1::"}
        assert lab.tcp("s", "t")["received"] == 1 << 20


@pytest.mark.parametrize("settings", [{"encap": "mpls"}, {"encap": "srv6"},
                                      {"encap": "srv6", "srv6": {"compressed": True}}], ids=str)
def test_a_repair_keeps_a_policys_waypoint(settings):
    """The way to waypoint b passes t once a-b is cut, and yet the traffic goes on to b."""
    policy = {"from": "s", "to": "t", "segments": ["b", {"link": "b-c"}]}
    with Lab(network(policies=[policy], **settings)) as lab:
        assert frames_on(lab, "b-c")
        lab.fail("a-b")
        assert len({frame.src for frame in frames_on(lab, "b-c")}) == 2


def mac_of(lab, node, interface):
    return lab.exec(node, "cat", f"/sys/class/net/{interface}/address").stdout.strip()


@pytest.mark.parametrize("encap, header, reason", [
    ("mpls", MPLS(label=16006, ttl=64), "edge_label"),
    ("mpls", MPLS(label=FAILED_A_T, ttl=64), "edge_label"),
    ("srv6", IPv6(src="2001:db8::1", dst="fcbb:bb00:6:e001::"), "edge_sid"),
    ("srv6", IPv6(src="fcbb:bb01:2:6:1::", dst="fd53:5354::6"), "edge_marker"),
], ids=["label", "failure label", "sid", "repair source"])
def test_an_edge_port_lets_only_plain_traffic_in(encap, header, reason):
    topology = {"encap": encap, "routers": {"s": {"index": 1}, "t": {"index": 6}},
                "links": [{"ends": ["s", "t"]}]}
    with Lab(topology, "--host", "s") as lab, lab.socket("t") as listener, \
            lab.socket("s-host", socket.AF_PACKET, socket.SOCK_RAW) as raw:
        listener.bind(("", 4000))
        listener.settimeout(30)
        raw.bind(("eth0", 0))
        ether = Ether(src=mac_of(lab, "s-host", "eth0"), dst=mac_of(lab, "s", "host"))
        inner = IP(src=lab.address("s-host"), dst=lab.address("t")) / UDP(dport=4000)
        raw.send(bytes(ether / header / inner / b"wrapped"))
        raw.send(bytes(ether / inner / b"plain"))
        assert listener.recv(100) == b"plain"
        wait_for(lambda: lab.sidestep("s", "show", "counters")["drops"][reason] == 1, reason)


def test_a_capture_stops_by_itself_and_has_real_times(tmp_path):
    with Lab(network()) as lab, lab.stream("s", "t"):
        lab.lab("capture", "a-t", "--count", "5", "-o", tmp_path / "five.pcap")
        data = (tmp_path / "five.pcap").read_bytes()
        assert len(rdpcap(str(tmp_path / "five.pcap"))) == 5
        seconds, = struct.unpack_from("I", data, 24)
        assert abs(seconds - (tmp_path / "five.pcap").stat().st_mtime) < 60
