"""Label switching and its repairs. Each case is a packet, a verdict and the bytes that leave."""
import itertools

from scapy.layers.inet import IPOption_RR
from scapy.layers.l2 import Dot1Q
from scapy.packet import Raw

from support.packets import Case, dropped, failed, ip, labelled, node, sent, to_kernel

T, E = node("t"), node("e")
MAX_LABELS = 32
ELI = 7


def at_depth(version, depth):
    """Behaviours over DEPTH service labels, which keep their own TTLs unless they are exposed."""
    service = [(500000 + i, 99) for i in range(depth)]

    def over(*labels, ttl=64):
        return labelled([*labels, *service], ip(version, ttl=99), ttl)

    def exposed(ttl):
        if not service:
            return ip(version, ttl=ttl)
        return labelled([(service[0][0], ttl), *service[1:]], ip(version, ttl=99))

    def if_it_fits(port, *labels):
        if len(labels) + depth > MAX_LABELS:
            return dropped("stack_too_deep")
        return sent(port, over(*labels, ttl=63), repaired=True)

    yield Case("swap", over(T), sent("re", over(T, ttl=63)))
    yield Case("penultimate hop pops", over(E), sent("re", exposed(63)))
    yield Case("adjacency", over(15002), sent("re", exposed(63)))
    yield Case("own label", over(node("r")), to_kernel(exposed(64)) if depth else
               sent("re", labelled([T], ip(version, ttl=63), 63)))
    yield Case("no PHP, tagged link", over(node("x")), sent("rx", over(node("x"), ttl=63)))
    yield Case("repair", over(T), if_it_fits("rn", T, failed("re")), down=["re"])
    yield Case("two dead links in one pass", over(T),
               if_it_fits("rs", 15007, T, failed("re"), failed("rn")), down=["re", "rn"])
    if depth <= MAX_LABELS - 3:
        yield Case("second failure flushes the first repair", over(node("n"), T, failed("et")),
                   if_it_fits("rs", 15007, T, failed("et"), failed("rn")), port="re", down=["rn"])
        yield Case("a repair in transit", over(node("n"), T, failed("et")),
                   sent("rn", over((T, 63), failed("et"))), port="re")
        yield Case("markers end at the target", over(failed("et"), failed("nt"), T),
                   sent("re", over(T, ttl=63)))
        yield Case("a waypoint survives a repair", over(T, node("q")),
                   if_it_fits("rn", T, failed("re"), (node("q"), 64)), down=["re"])


def ingress(version):
    null = 0 if version == 4 else 2
    for port in "edge", "rw":
        yield Case(f"IP from {port}", ip(version),
                   sent("re", labelled([T], ip(version, ttl=63), 63)), port=port)
    yield Case("the host's own TTL is not spent", ip(version, source="r"),
               sent("re", labelled([T], ip(version, source="r"))), port="host")
    yield Case("IP to a neighbour needs no label", ip(version, "e"),
               sent("re", ip(version, "e", 63)))
    yield Case("explicit null", ip(version, "z"),
               sent("rz", labelled([null], ip(version, "z", 63), 63)))
    yield Case("explicit null is popped", labelled([null], ip(version, "r"), 9),
               to_kernel(ip(version, "r", 9)))
    yield Case("a TTL never rises", labelled([E], ip(version, ttl=5)),
               sent("re", ip(version, ttl=5)))
    yield Case("DSCP sets TC, and ECN stays", ip(version, tos=0xb9),
               sent("re", labelled([T], ip(version, ttl=63, tos=0xb9), 63, tc=5)))
    yield Case("TC passes to repair labels", labelled([T], ip(version), tc=6),
               sent("rn", labelled([T, failed("re")], ip(version), 63, tc=6), True), down=["re"])
    yield Case("a pop leaves DSCP alone", labelled([E], ip(version, tos=0x28), tc=7),
               sent("re", ip(version, ttl=63, tos=0x28)))
    yield Case("IP straight into a repair", ip(version),
               sent("rn", labelled([T, failed("re")], ip(version, ttl=63), 63), True), down=["re"])
    yield Case("from a tagged link", ip(version),
               sent("re", labelled([T], ip(version, ttl=63), 63)), port="rx")
    yield Case("TC sets the tag's priority", labelled([node("x")], ip(version), tc=5),
               sent("rx", Dot1Q(vlan=100, prio=5, type=0x8847) /
                    labelled([node("x")], ip(version), 63, tc=5)))
    jumbo = dict(to="w", source="t", payload=bytes(range(256)) * 36)
    yield Case("jumbo frame", labelled([node("w")], ip(version, **jumbo)),
               sent("rw", ip(version, ttl=63, **jumbo)), port="rs")


def special_labels():
    packet = ip(4)
    yield Case("an entropy label rides along", labelled([T, ELI, (77777, 0)], packet),
               sent("rn", labelled([(T, 63), (failed("re"), 63), ELI, (77777, 0)], packet), True),
               down=["re"])
    yield Case("an exposed entropy label goes", labelled([ELI, (77777, 0), T], packet),
               sent("re", labelled([T], packet, 63)))
    yield Case("explicit null above others", labelled([0, T], packet),
               sent("re", labelled([T], packet, 63)))
    for label in 1, 13, 14, 500000:
        yield Case(f"label {label} is the kernel's", labelled([label, T], packet), to_kernel())
    for label in 1, 3, 4, ELI, 15:
        yield Case(f"label {label} at the bottom", labelled([label], packet),
                   dropped("reserved_label"))
    for label in 16999, 15999:
        yield Case(f"unused label {label}", labelled([label], packet), dropped("unknown_label"))


def limits():
    packet, to_t = ip(4), labelled([T], ip(4))
    yield Case("33 labels", labelled([T] * 33, packet), dropped("stack_too_deep"))
    yield Case("32 own labels", labelled([node("r")] * 32, packet),
               sent("re", labelled([T], ip(4, ttl=63), 63)))
    yield Case("the last label covers no IP", labelled([E], Raw(bytes(40))), dropped("bad_payload"))
    yield Case("cut off", to_t, dropped("no_repair", requests=[[6, 2, 4, 6]]),
               down=["re", "rn", "rs"])
    yield Case("past the depth", to_t, dropped("no_repair", requests=[[6, 2, 4]]),
               "mpls-shallow", down=["re", "rn"])
    yield Case("the top label is the target's", labelled([T, failed("st")], packet),
               dropped("no_repair", requests=[[6, 2, 7]]), "mpls-shallow", down=["re"])
    yield Case("behind a bridge", labelled([node("z")], packet), dropped("unreachable"),
               down=["rz"])
    yield Case("past the SID depth", to_t, dropped("repair_too_deep"), "mpls-msd",
               down=["re", "rn"])
    yield Case("a ninth failure", labelled([T, *map(failed, range(21, 29))], packet),
               dropped("too_many_failures"), down=["re"])
    yield Case("no protection", to_t, dropped("link_down"), "mpls-unprotected", down=["re"])


def others():
    packet, to_t = ip(4), labelled([T], ip(4))
    name_of_t = 900000 + 0x10000 + 6
    yield Case("the neighbour's SRGB", to_t, sent("re", labelled([30006], packet, 63)),
               "mpls-srgbs")
    yield Case("mixed SRGBs name the target", to_t,
               sent("rn", labelled([20006, name_of_t, failed("re")], packet, 63), True),
               "mpls-srgbs", down=["re"])
    yield Case("the name tells the target",
               labelled([node("n"), 20006, name_of_t, failed("et")], packet),
               sent("rs", labelled([15007, T, name_of_t, failed("et"), failed("rn")], packet, 63),
                    True), "mpls-srgbs", port="re", down=["rn"])
    yield Case("TI-LFA leaves no marker", to_t, sent("rn", labelled([T], packet, 63), True),
               "mpls-ti-lfa", down=["re"])
    yield Case("a live equal-cost hop leaves no marker", labelled([node("q")], packet),
               sent("rp2", labelled([node("q")], packet, 63)), down=["rp1"])
    yield Case("longest prefix", ip(4, "10.6.8.1"),
               sent("rp2", labelled([node("q")], ip(4, "10.6.8.1", 63), 63)), down=["rp1"])
    yield Case("policy", ip(4, "10.66.0.1"),
               sent("rp2", labelled([node("q"), node("n"), T], ip(4, "10.66.0.1", 63), 63)),
               down=["rp1"])
    options = dict(options=[IPOption_RR(routers=["0.0.0.0"] * 9)])
    yield Case("IPv4 options", ip(4, **options),
               sent("re", labelled([T], ip(4, ttl=63, **options), 63)))


def groups():
    for depth in range(MAX_LABELS):
        yield f"depth-{depth}", itertools.chain(at_depth(4, depth), at_depth(6, depth))
    yield "ingress", [*ingress(4), *ingress(6)]
    for group in special_labels, limits, others:
        yield group.__name__, list(group())
