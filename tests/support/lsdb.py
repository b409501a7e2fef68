"""Link-state packets made with Scapy, and a database to play them to."""
import ipaddress
import json
import struct
import subprocess

from scapy.contrib import isis, ospf
from scapy.layers.inet import IP
from scapy.layers.l2 import LLC, Dot3, Ether

from support import BUILD

MAX_METRIC = 0xffffff


class Database:
    """tests/tools/lsdb_replay.c. SCOPE is the level or the area."""

    def __init__(self, protocol, scope, packets=()):
        self.process = subprocess.Popen([BUILD / "tools/lsdb_replay"], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, text=True)
        self.notes = ""
        self.ask("new", protocol, scope)
        for packet in packets:
            assert self.put(packet) == "changed"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()
        assert self.process.returncode == 0

    def ask(self, *words):
        print(*words, file=self.process.stdin, flush=True)
        lines = []
        while (line := self.process.stdout.readline()) != ".\n":
            assert line, "the database has crashed"
            lines.append(line)
        return "".join(lines).strip()

    def put(self, packet):
        return self.ask("put", bytes(packet).hex())

    def topology(self):
        """With all defaults written out. Sets `notes`."""
        answer = self.ask("topology")
        assert answer.startswith("{"), answer
        topology, end = json.JSONDecoder().raw_decode(answer)
        self.notes = topology["notes"] = answer[end:]
        return topology


def translate(protocol, scope, packets, second_file=None):
    with Database(protocol, scope, packets) as database:
        if second_file:
            database.ask("with", json.dumps(second_file))
        return database.topology()


def both(value):
    """A link's value for each end."""
    return value if isinstance(value, list) else [value, value]


def links_of(topology, key):
    """Sorted pairs of a link's ends and its values under KEY."""
    return sorted((tuple(link["ends"]), tuple(both(link.get(key))))
                  for link in topology.get("links", []))


def exits_of(topology, prefix):
    """For each router that offers a prefix, its tier and metric."""
    exits = {}
    for name, router in topology["routers"].items():
        for offer in router.get("prefixes", []):
            offer = offer if isinstance(offer, dict) else {"prefix": offer}
            if offer["prefix"] == prefix:
                exits[name] = (offer.get("tier", 0), offer.get("metric", 0))
    return exits


def node_id(number, pseudonode=0):
    digits = f"{number:012x}"
    return f"{digits[:4]}.{digits[4:8]}.{digits[8:]}.{pseudonode:02x}"


def lsp(number, *tlvs, pseudonode=0, fragment=0, level=2, name=True, **fields):
    """Router NUMBER is called rNUMBER."""
    if name and not pseudonode and not fragment:
        tlvs += (isis.ISIS_DynamicHostnameTlv(hostname=f"r{number}" if name is True else name),)
    kind = isis.ISIS_L2_LSP if level == 2 else isis.ISIS_L1_LSP
    return bytes(isis.ISIS_CommonHdr() / kind(
        lspid=f"{node_id(number, pseudonode)}-{fragment:02x}", tlvs=list(tlvs), **fields))


def tlv(kind, *parts):
    """One that Scapy lacks, or a sub-TLV."""
    return isis.ISIS_GenericTlv(type=kind, val=b"".join(map(bytes, parts)))


def sub_tlv(kind, *parts):
    return isis.ISIS_GenericSubTlv(type=kind, val=b"".join(map(bytes, parts)))


def in_topology(mt, plain):
    """The multi-topology form of a TLV of neighbours or of IPv6 prefixes."""
    kind, _, *value = bytes(plain)
    return tlv({22: 222, 236: 237}[kind], mt.to_bytes(2, "big"), value)


def neighbor(number, metric=10, *more, pseudonode=0, local=None, remote=None, label=None):
    details = list(more)
    if local:
        details.append(isis.ISIS_IPv4InterfaceAddressSubTlv(address=local))
    if remote:
        details.append(isis.ISIS_IPv4NeighborAddressSubTlv(address=remote))
    if label:
        details.append(sub_tlv(31, b"\x30\0", label.to_bytes(3, "big")))
    return isis.ISIS_ExtendedIsReachabilityTlv(neighbours=[isis.ISIS_ExtendedIsNeighbourEntry(
        neighbourid=node_id(number, pseudonode), metric=metric, subtlvs=details)])


def prefix(text, metric=10, index=None, flags=0x40, algorithm=0, down=False):
    """FLAGS are those of the prefix SID."""
    details = [] if index is None else [
        sub_tlv(3, [flags, algorithm], index.to_bytes(4, "big"))]
    tlv_kind, kind = ((isis.ISIS_Ipv6ReachabilityTlv, isis.ISIS_Ipv6Prefix) if ":" in text else
                      (isis.ISIS_ExtendedIpReachabilityTlv, isis.ISIS_ExtendedIpPrefix))
    return tlv_kind(pfxs=[kind(pfx=text, metric=metric, updown=down, subtlvs=details,
                               subtlvindicator=bool(details))])


def capability(srgb=(16000, 8000), srlb=None, msd=None):
    """Blocks are a first label and a count."""
    details = [sub_tlv(kind, b"\x80", block[1].to_bytes(3, "big"),
                       sub_tlv(1, block[0].to_bytes(3, "big")))
               for kind, block in ((2, srgb), (22, srlb)) if block]
    if msd:
        details.append(sub_tlv(23, [1, msd]))
    return isis.ISIS_RouterCapabilityTlv(routerid="0.0.0.0", subtlvs=details)


def ring(count, extra=lambda number: [], **fields):
    """The LSPs of routers 1 to COUNT, each with the TLVs that EXTRA gives."""
    return [lsp(n, neighbor(n % count + 1), neighbor((n - 2) % count + 1), *extra(n), **fields)
            for n in range(1, count + 1)]


def router_lsa(router, *links, **fields):
    """A link is its type, id, data and metric."""
    return bytes(ospf.OSPF_Router_LSA(id=router, adrouter=router, linklist=[
        ospf.OSPF_Link(type=kind, id=to, data=data, metric=metric)
        for kind, to, data, metric in links], **fields))


def isis_frame(pdu):
    return Dot3(src="02:00:00:00:00:01", dst="09:00:2b:00:00:05") / LLC(
        dsap=0xfe, ssap=0xfe, ctrl=3) / pdu


def ospf_frame(lsas, area="0.0.0.0"):
    return (Ether(src="02:00:00:00:00:01", dst="01:00:5e:00:00:05")
            / IP(src="192.0.2.1", dst="224.0.0.5") / ospf.OSPF_Hdr(type=4, area=area)
            / (len(lsas).to_bytes(4, "big") + b"".join(lsas)))


def packed(address):
    return ipaddress.ip_address(address).packed


def locator(text, *sids, algorithm=0):
    """An SRv6 locator's TLV. A SID is a behaviour's code and an address."""
    network = ipaddress.ip_network(text)
    details = b"".join(bytes(sub_tlv(5, b"\0", code.to_bytes(2, "big"), packed(sid), b"\0"))
                       for code, sid in sids)
    return tlv(27, bytes(7), [algorithm, network.prefixlen],
               network.network_address.packed[:(network.prefixlen + 7) // 8], [len(details)],
               details)


def end_x(code, sid):
    return sub_tlv(43, bytes(3), code.to_bytes(2, "big"), packed(sid), b"\0")


def ospf_tlv(kind, *parts):
    value = b"".join(map(bytes, parts))
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def opaque_lsa(router, kind, *tlvs, instance=0):
    return bytes(ospf.OSPF_Area_Scope_Opaque_LSA(id=f"{kind}.0.0.{instance}", adrouter=router,
                                                 data=b"".join(tlvs)))
