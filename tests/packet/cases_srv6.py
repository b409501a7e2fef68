"""SRv6 behaviours (RFC 8754, 8986 and 9800) and their repairs."""
import itertools

from scapy.layers.inet6 import (ICMPv6EchoRequest, IPv6ExtHdrDestOpt, IPv6ExtHdrHopByHop,
                                IPv6ExtHdrSegmentRoutingTLV)

from support.packets import (ANY_FLOW, R6, Case, decap, dropped, ip, repair_source, sent, sid, srh,
                             to_kernel, tunnel)

END, END_X, END_X_OF_S = sid("r"), sid("r", 0xe102), sid("s", 0xe107)
MOST_SIDS = 16


def ours(destination, payload, source=R6, **fields):
    return tunnel(destination, payload, 63, source, ANY_FLOW, **fields)


def at_depth(version, length):
    """The End behaviours, with r's SID at every position of a list of LENGTH."""
    inner = ip(version)
    for left in range(1, length):
        for name, own in ("End", END), ("End.X", END_X):
            # End.X must not look the next SID up, so its own leads elsewhere.
            following = sid("t") if own == END else sid("w")
            sids = [sid("q")] * (length - left - 1) + [own, following] + [sid("p")] * (left - 1)
            arriving = tunnel(own, srh(sids, left) / inner)
            leaving = tunnel(following, srh(sids, left - 1) / inner, 63)
            popped = tunnel(following, inner, 63) if left == 1 else leaving
            if left in (1, 2, length - 1):
                yield Case(f"{name}, {left} left", arriving, sent("re", leaving), "srv6-plain")
                yield Case(f"{name} with PSP, {left} left", arriving, sent("re", popped), "srv6")

    sids = [sid("t")] + [sid("q")] * (length - 1)
    arriving, leaving = (tunnel(sids[0], srh(sids, length - 1) / inner, ttl) for ttl in (64, 63))
    yield Case("transit", arriving, sent("re", leaving), "srv6")
    yield Case("repair of another head end's packet", arriving,
               sent("rn", ours(decap("t"), leaving, repair_source("r", "t", "re")), True),
               "srv6", down=["re"])

    spent = [sid("q")] * (length - 1)
    local = ip(version, "r")
    yield Case("End.DT46", tunnel(decap("r"), srh(spent + [decap("r")], 0) / local, 9),
               to_kernel(ip(version, "r", 9)), "srv6")
    yield Case("End with USD", tunnel(END, srh(spent + [END], 0) / local), to_kernel(local), "srv6")
    ping = ICMPv6EchoRequest()
    yield Case("End with USP", tunnel(END, srh(spent + [END], 0) / ping),
               to_kernel(tunnel(END, ping)), "srv6-usp")


def head_end(version):
    inner, last = ip(version, ttl=63), decap("t", version)
    yield Case("H.Encaps.Red", ip(version), sent("re", ours(last, inner)), "srv6", "edge")
    yield Case("H.Encaps", ip(version), sent("re", ours(last, srh([last], 0) / inner)),
               "srv6-full", "edge")
    yield Case("DSCP and ECN are copied out", ip(version, tos=0xb9),
               sent("re", ours(last, ip(version, ttl=63, tos=0xb9), tc=0xb9)), "srv6")


def policies():
    packet, inner = ip(4, "10.66.0.1"), ip(4, "10.66.0.1", 63)
    sids = [sid("q"), sid("n"), decap("t", 4)]
    for network, leaving in [("srv6", ours(sids[0], srh(sids[1:], 2) / inner)),
                             ("srv6-full", ours(sids[0], srh(sids, 2) / inner)),
                             ("usid", ours("fcbb:bb00:8:4:6:e001::", inner))]:
        yield Case(f"policy in {network}", packet, sent("rp2", leaving), network, down=["rp1"])


def decapsulation(version):
    local, other = ip(version, "r"), ip(10 - version, "r")
    own_family = decap("r", version)
    cross_connect = sid("r", 0xe000 + version)
    yield Case("End.DT", tunnel(own_family, local), to_kernel(local), "srv6")
    yield Case("End.DT with a lower hop limit", tunnel(own_family, local, 9),
               to_kernel(ip(version, "r", 9)), "srv6")
    yield Case("End with USD and no SRH", tunnel(END, local), to_kernel(local), "srv6")
    yield Case("an address beside End.DT is no SID", tunnel(own_family + "1", local),
               dropped("no_route"), "srv6")
    yield Case("End.DX", tunnel(cross_connect, ip(version)), sent("edge", ip(version, ttl=63)),
               "srv6")
    yield Case("End.X with USD", tunnel(END_X, ip(version, "w")), sent("re", ip(version, "w", 63)),
               "srv6")
    yield Case("the inner version is not the declared one",
               tunnel(decap("r"), other, nh=4 if version == 4 else 41), dropped("bad_payload"),
               "srv6")
    # RFC 6040 figure 4: rows are the inner field, columns the outer.
    for inner, row in enumerate([(0, 0, 0, None), (1, 1, 1, 3), (2, 1, 2, 3), (3, 3, 3, 3)]):
        for outer, result in enumerate(row):
            yield Case(f"ECN {inner} under {outer}",
                       tunnel(decap("r"), ip(version, "r", tos=0x28 | inner), tc=0xb8 | outer),
                       dropped("congestion") if result is None else
                       to_kernel(ip(version, "r", tos=0x28 | result)), "srv6")


def repairs(version):
    arriving, leaving = (tunnel(decap("t"), ip(version), ttl) for ttl in (64, 63))

    def around(*links):
        source = repair_source("r", "t", *links)
        return ours(END_X_OF_S, srh([decap("t")], 1) / leaving, source)

    first = repair_source("e", "t", "et")
    yield Case("two dead links in one pass", arriving, sent("rs", around("re", "rn"), True), "srv6",
               down=["re", "rn"])
    yield Case("a second repair replaces the first",
               tunnel(sid("n"), srh([decap("t")], 1) / arriving, source=first),
               sent("rs", around("et", "rn"), True), "srv6", "re", ["rn"])
    yield Case("a compressed repair needs no SRH", arriving,
               sent("rs", ours("fcbb:bb00:e107:e000::", leaving,
                               repair_source("r", "t", "re", "rn")), True),
               "usid", down=["re", "rn"])
    yield Case("End.X with USD repairs what it uncovers", tunnel(END_X, ip(version)),
               sent("rn", ours(sid("t"), srh([decap("e")], 1) / ip(version, ttl=63),
                               repair_source("r", "e", "re")), True), "srv6", down=["re"])
    yield Case("the repair ends at its target",
               tunnel(decap("r"), arriving, 20, repair_source("w", "r", "nt")),
               sent("re", tunnel(decap("t"), ip(version), 19)), "srv6")
    yield Case("a fifth failure",
               tunnel(decap("t"), arriving, source=repair_source("w", "t", 21, 22, 23, 24)),
               dropped("too_many_failures"), "srv6", down=["re"])


def compressed():
    inner = ip(4)
    for count in range(1, 6):
        ids = ["6", *["8"] * (count - 1), *["0"] * (5 - count)]
        yield Case(f"End shifts {count} ids", tunnel("fcbb:bb00:1:" + ":".join(ids), inner),
                   sent("re", tunnel("fcbb:bb00:" + ":".join(ids) + ":0", inner, 63)), "usid")
    for container in "fcbb:bb00:1:e102:2::", "fcbb:bb00:e102:2::":
        yield Case(f"End.X in {container}", tunnel(container, inner),
                   sent("re", tunnel("fcbb:bb00:2::", inner, 63)), "usid")
    sids = [END, "fcbb:bb00:6:8::", sid("p")]
    yield Case("an empty container takes the next", tunnel(END, srh(sids, 2) / inner),
               sent("re", tunnel(sids[1], srh(sids, 1) / inner, 63)), "usid")
    yield Case("End.DT46", tunnel(decap("r"), ip(4, "r")), to_kernel(ip(4, "r")), "usid")


def extensions():
    inner, sids = ip(6), [END, sid("t"), sid("q")]
    extras = dict(tag=0x1234, tlv_objects=[IPv6ExtHdrSegmentRoutingTLV(type=124, value=b"secret")])
    yield Case("TLVs and the tag pass", tunnel(END, srh(sids, 2, **extras) / inner),
               sent("re", tunnel(sids[1], srh(sids, 1, **extras) / inner, 63)), "srv6")
    yield Case("a reduced SRH", tunnel(END, srh(sids[1:], 2) / inner),
               sent("re", tunnel(sids[1], srh(sids[1:], 1) / inner, 63)), "srv6")
    options = IPv6ExtHdrHopByHop() / IPv6ExtHdrDestOpt()
    yield Case("PSP behind options", tunnel(END, options / srh(sids[:2], 1) / inner),
               sent("re", tunnel(sids[1], options / inner, 63)), "srv6")
    twice = [END, END, END, sid("t")]
    yield Case("one hop for several own SIDs", tunnel(END, srh(twice, 3) / inner),
               sent("re", tunnel(sid("t"), inner, 63)), "srv6")
    for own, outcome in ((35, sent("re", tunnel(sid("t"), inner, 63))),
                         (36, dropped("too_many_headers"))):
        yield Case(f"{own} own SIDs", tunnel(END, srh([END] * own + [sid("t")], own) / inner),
                   outcome, "srv6")
    yield Case("ping of a SID", tunnel(END, ICMPv6EchoRequest()), to_kernel(), "srv6")
    yield Case("too many headers", tunnel(END, options / options / options / inner),
               dropped("too_many_headers"), "srv6")
    for name, destination in ("function", sid("r", 0xe999)), ("locator", "fcbb:bb00:77::"):
        yield Case(f"unknown {name}", tunnel(destination, inner), dropped("no_route"), "srv6")


def groups():
    for length in range(1, MOST_SIDS + 1):
        yield f"depth-{length}", itertools.chain(at_depth(4, length), at_depth(6, length))
    for group in head_end, decapsulation, repairs:
        yield group.__name__, [*group(4), *group(6)]
    for group in policies, compressed, extensions:
        yield group.__name__, list(group())
