"""What reaches the kernel unchanged, what an edge refuses, and malformed packets."""
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import ICMPv6ND_NS, IPv6
from scapy.layers.l2 import ARP, LLC, Dot1Q, Ether
from scapy.packet import Padding, Raw

from support.packets import (R4, R6, Case, decap, dropped, failed, ip, labelled, node,
                             repair_source, sent, sid, to_kernel, tunnel)


def not_ours(network):
    """The network has default routes, which must not catch these."""
    peer4, peer6 = "198.18.0.2", "fd53:5354::2"
    packets = {
        "ARP": ARP(psrc="10.1.0.2", pdst="10.1.0.1", hwsrc="02:00:00:00:00:01"),
        "ND": IPv6(src="fe80::2", dst="ff02::1:ff00:1") / ICMPv6ND_NS(tgt="fe80::1"),
        "link-local": IPv6(src="fe80::2", dst="fe80::1") / TCP(dport=179),
        "SSH": IP(src=peer4, dst=R4) / TCP(dport=22),
        "SSH over IPv6": IPv6(src=peer6, dst=R6) / TCP(dport=22),
        "OSPF": IP(src=peer4, dst="224.0.0.5", ttl=1, proto=89) / Raw(bytes(44)),
        "IS-IS": Ether(dst="09:00:2b:00:00:05", type=43) / LLC(dsap=254, ssap=254) / Raw(bytes(40)),
        "DHCP": IP(src="0.0.0.0", dst="255.255.255.255") / UDP(sport=68, dport=67),
        "own prefix": ip(4, "r"),
        "another's MAC": Ether(dst="02:00:00:00:00:99") / ip(4),
        "another VLAN": Dot1Q(vlan=7) / ip(4),
    }
    for name, packet in packets.items():
        for port in "rw", "edge":
            yield Case(f"{name} on {port}", packet, to_kernel(), network, port)


def edge_guards():
    packet = ip(4)
    for label in node("t"), failed("re"), 0, 500000:
        yield Case(f"label {label}", labelled([label], packet), dropped("edge_label"), port="edge")
    yield Case("labels under a broadcast address",
               Ether(dst="ff:ff:ff:ff:ff:ff") / labelled([node("t")], packet),
               dropped("edge_label"), port="edge")
    yield Case("labels in an SRv6 domain", labelled([node("t")], packet), dropped("edge_label"),
               "srv6", "edge")
    for destination in sid("r"), decap("t"), "fcbb:bb00:ffff::1":
        for source in R6, "2001:db8:1::2":
            yield Case(f"{source} to {destination}", tunnel(destination, packet, source=source),
                       dropped("edge_sid"), "srv6", "edge")
    yield Case("a forged failure set", ip(6, source=repair_source("r", "t", "re")),
               dropped("edge_marker"), "srv6", "edge")
    yield Case("the host may use SIDs", tunnel(decap("t"), packet, source=R6),
               sent("re", tunnel(decap("t"), packet, source=R6)), "srv6", "host")
    yield Case("but not for others", tunnel(decap("t"), packet), dropped("edge_sid"), "srv6",
               "host")


def echoes():
    def echo(ttl):
        return IP(src="100.64.0.3", dst="100.64.0.3", ttl=ttl) / UDP(sport=49152, dport=3785)

    yield Case("a neighbour's is turned around", echo(255), sent("rw", echo(254)))
    yield Case("padded, as on a real wire", echo(255) / Padding(bytes(18)),
               sent("rw", echo(254) / Padding(bytes(18))))
    yield Case("on a tagged link too", echo(255), sent("rx", echo(254)), port="rx")
    yield Case("our own comes home", echo(254), to_kernel())


def malformed():
    for name, packet in [("checksum", ip(4, chksum=1)), ("header length", ip(4, ihl=4)),
                         ("total length", ip(4, len=19))]:
        yield Case(name, packet, dropped("bad_header"))
    yield Case("IPv4 longer than its frame", ip(4, len=999), dropped("truncated"))
    yield Case("IPv6 longer than its frame", ip(6, plen=999), dropped("truncated"))
    for name, kind, body in [("no bottom label", 0x8847, bytes.fromhex("03e86040" * 3)),
                             ("half a label", 0x8847, b"\x03\xe8"),
                             ("half an IPv4 header", 0x0800, bytes(ip(4))[:10]),
                             ("half an IPv6 header", 0x86dd, bytes(ip(6))[:20])]:
        yield Case(name, Ether(type=kind) / Raw(body), dropped("truncated"))
    yield Case("half an SRH", tunnel(sid("r"), Raw(b"\4\4\4"), nh=43), dropped("truncated"), "srv6")


def groups():
    yield "not_ours", [*not_ours("mpls"), *not_ours("srv6")]
    for group in edge_guards, echoes, malformed:
        yield group.__name__, list(group())
