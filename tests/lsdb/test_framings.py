"""Captures in tunnels and in Juniper's format, and OSPFv3. tshark vouches for the frames."""
import subprocess

import pytest
from scapy.contrib import erspan, ospf
from scapy.layers.inet import IP
from scapy.layers.inet6 import IPv6, IPv6ExtHdrHopByHop
from scapy.layers.l2 import GRE, Ether
from scapy.packet import Raw
from scapy.utils import RawPcapWriter

from support import run, run_json
from support.lsdb import exits_of, isis_frame, links_of, ospf_frame, ring, router_lsa

ROUTERS = "10.0.0.1", "10.0.0.2"
UPDATE = ospf_frame([router_lsa(a, (1, b, "0.0.0.1", 5)) for a, b in (ROUTERS, ROUTERS[::-1])])
ETHERNET = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
OUTER = ETHERNET / IP(src="192.0.2.8", dst="192.0.2.9")
OUTER6 = ETHERNET / IPv6(src="2001:db8::8", dst="2001:db8::9")
ERSPAN_2 = erspan.ERSPAN_II(ver=1)
JUNIPER = 178


def save(directory, frames, link_type=1):
    with RawPcapWriter(str(directory / "igp.pcap"), linktype=link_type) as writer:
        for frame in frames:
            writer.write(bytes(frame))
    return directory / "igp.pcap"


def tshark(path, field):
    return subprocess.run(["tshark", "-r", path, "-T", "fields", "-e", field], check=True,
                          capture_output=True, text=True).stdout.split()


TUNNELS = [
    lambda frame: OUTER / GRE(proto=0x6558, key_present=1, chksum_present=1) / Raw(bytes(frame)),
    lambda frame: OUTER / GRE(proto=0x88be) / Raw(bytes(frame)),
    lambda frame: OUTER / GRE(proto=0x88be, seqnum_present=1) / ERSPAN_2 / bytes(frame),
    lambda frame: OUTER6 / GRE(proto=0x22eb, seqnum_present=1) / erspan.ERSPAN_III() / bytes(frame),
    lambda frame: OUTER / GRE(proto=0xfe) / Raw(bytes(frame)[17:]),
]
JUNIPERS = [
    lambda frame: b"MGC\x00" + bytes(frame),
    lambda frame: b"MGC\x80\x00\x03\x03\x01\x01" + bytes(frame),
    lambda frame: b"MGC\x03\x0a\x00\x00\x00" + bytes(frame)[17:],
]


@pytest.mark.parametrize("framings, link_type", [(TUNNELS, 1), (JUNIPERS, JUNIPER)])
def test_each_lsp_in_another_framing(tmp_path, framings, link_type):
    count = len(framings)
    path = save(tmp_path, [framing(isis_frame(pdu)) for framing, pdu in zip(framings, ring(count))],
                link_type)
    assert len(tshark(path, "isis.lsp.lsp_id")) == count
    assert run_json("check", path)["links"] == count


@pytest.mark.parametrize("frame, link_type", [
    (OUTER / GRE() / UPDATE[IP], 1), (OUTER / UPDATE[IP], 1), (OUTER6 / GRE() / UPDATE[IP], 1),
    (b"MGC\x03\x02\x00\x00\x00" + bytes(UPDATE[IP]), JUNIPER)], ids=range(4))
def test_ospf_in_a_tunnel(tmp_path, frame, link_type):
    assert run_json("check", save(tmp_path, [frame], link_type))["links"] == 1


def test_ospfv3_pairs_links_by_their_interface_ids(tmp_path):
    a, b = ROUTERS
    lsas = [ospf.OSPFv3_Router_LSA(adrouter=own, options=options, linklist=[
        ospf.OSPFv3_Link(type=1, metric=metric, intid=near, neighintid=far, neighbor=other)
        for metric, near, far in links]) for own, other, options, links in (
        (a, b, 0x13, [(1, 7, 9), (2, 8, 6)]), (b, a, 0x03, [(3, 6, 8), (4, 9, 7)]))]
    lsas += [ospf.OSPFv3_Intra_Area_Prefix_LSA(adrouter=a, reflstype=0x2001, prefixlist=[
        ospf.OSPFv3_Prefix_Item(prefix="2001:db8:a::/48", metric=5),
        ospf.OSPFv3_Prefix_Item(prefix="2001:db8:b::/48", prefixoptions=1)])]
    path = save(tmp_path, [ETHERNET / IPv6(src="fe80::1") / IPv6ExtHdrHopByHop(nh=89) /
                           ospf.OSPFv3_Hdr(type=4, chksum=0) / ospf.OSPFv3_LSUpd(lsalist=lsas)])
    topology = run_json("convert", path)
    assert links_of(topology, "metric") == [(ROUTERS, (1, 4)), (ROUTERS, (2, 3))]
    assert not topology["routers"][b]["transit"] and "transit" not in topology["routers"][a]
    assert exits_of(topology, "2001:db8:a::/48") == {a: (0, 5)}
    assert not exits_of(topology, "2001:db8:b::/48")


@pytest.mark.parametrize("frame, cause", [
    (ETHERNET / IPv6(src="fe80::1", dst="ff02::5", nh=50) / bytes(60), "encrypted with IPsec"),
    (OUTER / bytes(60), "nor any other packet of theirs"),
    (OUTER / ospf.OSPF_Hdr() / ospf.OSPF_Hello(), "only hellos")], ids=range(3))
def test_refusal_names_the_cause(tmp_path, frame, cause):
    assert cause in run("check", save(tmp_path, [frame]), status=2).stderr
