"""Router r of tests/packet/network.yaml on a test bench, and Scapy shorthand for its packets."""
import json
import subprocess
from dataclasses import dataclass, field

import yaml
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6, IPv6ExtHdrSegmentRouting
from scapy.layers.l2 import Dot1Q, Ether
from scapy.packet import Raw

from support import BUILD, ROOT, write_topology

# Variants of the network: settings for the top level, and for some routers.
NETWORKS = {
    "mpls": {},
    "mpls-shallow": {"depth": 1},
    "mpls-msd": {"routers": {"r": {"msd": 3}}},
    "mpls-srgbs": {"routers": {"n": {"srgb": "20000-20999"}, "e": {"srgb": "30000-30999"}}},
    "mpls-reindexed": {"routers": {"r": {"index": 2, "locator": "fcbb:bb00:1::/48"},
                                   "w": {"index": 1, "locator": "fcbb:bb00:2::/48"}}},
    "mpls-ti-lfa": {"scheme": "ti-lfa"},
    "mpls-unprotected": {"scheme": "none"},
    "srv6": {"encap": "srv6"},
    "srv6-full": {"encap": "srv6", "srv6": {"reduced": False}},
    "srv6-plain": {"encap": "srv6", "routers": {"r": {"flavors": []}}},
    "srv6-usp": {"encap": "srv6", "routers": {"r": {"flavors": ["usp"]}}},
    "usid": {"encap": "srv6", "srv6": {"compressed": True}},
}
INDEX = dict(r=1, w=2, e=3, n=4, s=5, t=6, p=7, q=8, x=9, z=10)
LINK_ID = dict(rw=1, re=2, et=3, rn=4, nt=5, rs=6, st=7)
R4, R6 = "198.18.0.1", "fd53:5354::1"
PAYLOAD = b"sidestep" * 4
ANY_FLOW = 0xfedcb  # in an expected outer header: any flow label but 0


def ip(version, to="t", ttl=64, source="w", tos=0, payload=PAYLOAD, sport=40000, **fields):
    """UDP between hosts behind two routers."""
    def address(where):
        if where not in INDEX:
            return where
        return f"10.{INDEX[where]}.0.2" if version == 4 else f"2001:db8:{INDEX[where]}::2"

    ends = dict(src=address(source), dst=address(to), **fields)
    header = IP(ttl=ttl, tos=tos, **ends) if version == 4 else IPv6(hlim=ttl, tc=tos, **ends)
    return header / UDP(sport=sport, dport=40001) / Raw(payload)


def node(router):
    return 16000 + INDEX[router]


def failed(link):
    return 900000 + LINK_ID.get(link, link)


def labelled(entries, payload, ttl=64, tc=0):
    """An entry is a label, or (label, ttl) to depart from TTL."""
    for depth, entry in enumerate(reversed(entries)):
        label, own_ttl = entry if isinstance(entry, tuple) else (entry, ttl)
        payload = MPLS(label=label, ttl=own_ttl, cos=tc, s=depth == 0) / payload
    return payload


def sid(router, function=0):
    return f"fcbb:bb00:{INDEX[router]:x}:{function:x}::"


def decap(router, version=46):
    return sid(router, {46: 0xe000, 4: 0xe001, 6: 0xe002}[version])


def repair_source(router, target, *links):
    groups = [INDEX[router], INDEX[target], *(LINK_ID.get(link, link) for link in links), 0, 0, 0]
    return "fcbb:bb01:" + ":".join(f"{group:x}" for group in groups[:6])


def tunnel(destination, payload, ttl=64, source="fd53:5354::2", fl=7, **fields):
    return IPv6(src=source, dst=destination, hlim=ttl, fl=fl, **fields) / payload


def srh(sids, left, **fields):
    """SIDS are in travel order."""
    return IPv6ExtHdrSegmentRouting(addresses=sids[::-1], segleft=left, **fields)


@dataclass
class Outcome:
    fate: str
    detail: str = ""  # the port, or the reason for a drop
    frame: object = None
    repaired: bool = False
    routed: list = field(default_factory=list)  # ICMP errors
    transmitted: list = field(default_factory=list)  # (port, fragment)
    requests: list = field(default_factory=list)  # for repairs: [target, link ids...]


def sent(port, packet, repaired=False):
    return Outcome("sent", port, packet, repaired)


def to_kernel(packet=None):
    """Without a packet: exactly as it came."""
    return Outcome("kernel", frame=packet)


def dropped(reason, *errors, **others):
    return Outcome("dropped", reason, routed=list(errors), **others)


@dataclass
class Case:
    name: str
    packet: object
    expected: Outcome
    network: str = "mpls"
    port: str = "rw"
    down: tuple = ()


class Router:
    def __init__(self, directory, network, engine):
        topology = yaml.safe_load((ROOT / "tests/packet/network.yaml").read_text())
        changes = dict(NETWORKS[network])
        for name, settings in changes.pop("routers", {}).items():
            topology["routers"][name].update(settings)
        path = write_topology(directory, {**topology, **changes}, f"{network}.yaml")
        self.process = subprocess.Popen([BUILD / "tools/forward", path, "r", engine], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.ports = json.loads(self.process.stdout.readline())

    def close(self):
        self.process.communicate()
        assert self.process.returncode == 0

    def frame(self, port, packet, leaving=False):
        """Puts the port's Ethernet header on a packet, unless it has one."""
        if isinstance(packet, bytes):
            return packet
        own, peer, vlan = self.ports[port]
        own, peer = (bytes.fromhex(mac).hex(":") for mac in (own, peer))
        header = Ether(src=own, dst=peer) if leaving else Ether(src=peer, dst=own)
        if isinstance(packet, Ether):
            return bytes(Ether(**{**header.fields, **packet.fields}) / packet.payload)
        if vlan and not isinstance(packet, Dot1Q):
            header /= Dot1Q(vlan=vlan, type=ethertype(packet))
        return bytes(header / packet)

    def forward(self, packet, port="rw", down=(), repeat=1):
        request = dict(port=port, down=list(down), frame=self.frame(port, packet).hex(),
                       repeat=repeat)
        print(json.dumps(request), file=self.process.stdin, flush=True)
        reply = json.loads(self.process.stdout.readline())
        reply["frame"] = bytes.fromhex(reply["frame"])
        reply["routed"] = [bytes.fromhex(packet) for packet in reply["routed"]]
        reply["transmitted"] = [(port, bytes.fromhex(text)) for port, text in reply["transmitted"]]
        return Outcome(**reply)


def ethertype(packet):
    return {MPLS: 0x8847, IP: 0x0800, IPv6: 0x86dd}[type(packet)]
