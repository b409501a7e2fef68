"""What the router says about the packets that it drops."""
import struct

from scapy.layers.inet import ICMP, IP, IPOption_NOP, IPOption_RR, fragment
from scapy.layers.inet6 import (ICMPv6DestUnreach, ICMPv6EchoRequest, ICMPv6PacketTooBig,
                                ICMPv6ParamProblem, ICMPv6TimeExceeded, IPv6, IPv6ExtHdrRouting)
from scapy.packet import Raw
from scapy.utils import checksum

from support.packets import (R4, R6, Case, decap, dropped, failed, ip, labelled, node,
                             repair_source, sent, sid, srh, tunnel)

T = node("t")


def error(about, message4, message6, body=None):
    if about.version == 4:
        return (IP(src=R4, dst=about.src, ttl=255, tos=0xc0, id=0) / message4 /
                Raw(body or bytes(about)[:548]))
    return IPv6(src=R6, dst=about.src, hlim=255) / message6 / Raw(body or bytes(about)[:1232])


def expired(about):
    return error(about, ICMP(type=11), ICMPv6TimeExceeded())


def expired_under(labels, about):
    """RFC 4950: the quote is padded to 128 bytes, and the stack follows as it was received."""
    stack = bytes(labelled(labels, Raw()))
    item = struct.pack("!HBB", 4 + len(stack), 1, 1) + stack
    extension = struct.pack("!HH", 0x2000, checksum(b"\x20\0\0\0" + item)) + item
    return error(about, ICMP(type=11, length=32), ICMPv6TimeExceeded(length=16),
                 bytes(about)[:128].ljust(128, b"\0") + extension)


def too_big(about, mtu):
    return error(about, ICMP(type=3, code=4, nexthopmtu=mtu), ICMPv6PacketTooBig(mtu=mtu))


def problem(about, pointer, code=0):
    return error(about, None, ICMPv6ParamProblem(code=code, ptr=pointer))


def sized(version, size, **fields):
    if version == 4:
        fields.setdefault("flags", "DF")
    return ip(version, payload=bytes(i % 251 for i in range(size - 8 - (20, 40)[version == 6])),
              **fields)


def time_exceeded(version):
    packet, last = ip(version), ip(version, ttl=1)
    yield Case("IP", last, dropped("ttl_expired", expired(last)))
    large = sized(version, 1400, ttl=1)
    yield Case("the quote is limited", large, dropped("ttl_expired", expired(large)))
    for depth in range(32):
        labels = [(T, 1), *range(500000, 500000 + depth)]
        yield Case(f"{depth + 1} labels", labelled(labels, packet),
                   dropped("ttl_expired", expired_under(labels, packet)))
    labels = [(node("r"), 1), T, failed("et")]
    yield Case("popped labels are quoted too", labelled(labels, large),
               dropped("ttl_expired", expired_under(labels, large)))

    outer = tunnel(decap("t"), packet, 1)
    yield Case("the head end and the sender hear", outer,
               dropped("ttl_expired", expired(outer), expired(packet)), "srv6")
    yield Case("a repair's source does not",
               tunnel(decap("t"), outer, 1, repair_source("w", "t", "nt")),
               dropped("ttl_expired", expired(outer), expired(packet)), "srv6")
    at_end = tunnel(sid("r"), srh([sid("r"), decap("t")], 1) / packet, 1)
    yield Case("End quotes the packet unchanged", at_end,
               dropped("ttl_expired", expired(at_end), expired(packet)), "srv6")


def silence():
    v4, v6 = ip(4).copy(), ip(6).copy()
    v4.remove_payload()
    v6.remove_payload()
    for name, packet in [("an ICMP error", v4 / ICMP(type=3) / ip(4)),
                         ("an ICMPv6 error", v6 / ICMPv6DestUnreach() / ip(6)),
                         ("a later fragment", ip(4, frag=10)),
                         ("multicast", ip(4, "224.1.1.1")),
                         ("no source", ip(6, source="::")),
                         ("a pseudowire", Raw(b"\x45" + bytes(range(60))))]:
        yield Case(f"no error about {name}", labelled([T], packet, 1), dropped("ttl_expired"))
    for packet in v4 / ICMP(), v6 / ICMPv6EchoRequest():
        yield Case("an error about a ping", labelled([T], packet, 1),
                   dropped("ttl_expired", expired_under([(T, 1)], packet)))


def packet_too_big(version):
    fits, over = sized(version, 1496), sized(version, 1497)
    yield Case("exactly the MTU", labelled([T], fits), sent("re", labelled([T], fits, 63)))
    yield Case("a byte more", labelled([T], over), dropped("too_big", too_big(over, 1496)))
    yield Case("a repair needs more room", labelled([T], fits),
               dropped("too_big", too_big(fits, 1492)), down=["re"])
    yield Case("a jumbo frame", labelled([T], sized(version, 9000)),
               dropped("too_big", too_big(sized(version, 9000), 1496)))
    yield Case("at an SRv6 head end", sized(version, 1500),
               dropped("too_big", too_big(sized(version, 1500, ttl=63), 1460)), "srv6", "edge")
    inner = sized(version, 1460)
    yield Case("in an SRv6 repair", tunnel(decap("t"), inner),
               dropped("too_big", too_big(tunnel(decap("t"), inner, 63), 1460),
                       too_big(inner, 1420)), "srv6", down=["re"])


def fragmentation():
    for size in 1496, 9000:
        packet = sized(4, size, flags=0)
        pieces = [("rn", labelled([(T, 63), (failed("re"), 63), 500000], piece))
                  for piece in fragment(packet, 1464)]
        yield Case(f"{size} bytes keep their labels", labelled([T, 500000], packet),
                   dropped("too_big", transmitted=pieces), down=["re"])

    middle = sized(4, 1500, flags="MF", frag=100)
    pieces = [("re", tunnel(decap("t"), piece, 63)) for piece in fragment(middle, 1440)]
    yield Case("a fragment is cut again, in SRv6", tunnel(decap("t"), middle),
               dropped("too_big", transmitted=pieces), "srv6")

    recording = sized(4, 1500, flags=0, options=[IPOption_NOP(), IPOption_RR(routers=["0.0.0.0"])])
    first, second = fragment(recording, 1464)
    second.options = [IPOption_NOP()] * 8
    yield Case("an uncopied option stays in the first", labelled([T], recording),
               dropped("too_big", transmitted=[("re", labelled([T], piece, 63))
                                               for piece in (first, second)]))


def parameter_problems():
    inner, sids = ip(4), [sid("r"), sid("t")]
    for name, packet, pointer in [
            ("Segments Left", tunnel(sid("r"), srh(sids, 3) / inner), 43),
            ("Last Entry", tunnel(sid("r"), srh(sids, 1, lastentry=2) / inner), 43),
            ("End.DT46 before the end", tunnel(decap("r"), srh(sids, 1) / inner), 43),
            ("routing type", tunnel(sid("r"), IPv6ExtHdrRouting(addresses=sids) / inner), 42)]:
        yield Case(name, packet, dropped("bad_srh", problem(packet, pointer)), "srv6")
    for name, packet, pointer, network in [
            ("End without USD", tunnel(sid("r"), srh(sids, 0) / inner), 80, "srv6-plain"),
            ("IPv6 at End.DT4", tunnel(sid("r", 0xe001), ip(6)), 40, "srv6"),
            ("IPv4 at End.DX6", tunnel(sid("r", 0xe006), inner), 40, "srv6"),
            ("UDP at End", tunnel(sid("r"), inner.payload), 40, "srv6")]:
        yield Case(name, packet, dropped("bad_payload", problem(packet, pointer, 4)), network)


def groups():
    for group in time_exceeded, packet_too_big:
        yield group.__name__, [*group(4), *group(6)]
    for group in silence, fragmentation, parameter_problems:
        yield group.__name__, list(group())
