"""For bench_dataplane: the packets of one router in a backbone, with many links and targets."""
import copy
import random
from collections import Counter
from pathlib import Path

from support import DATA, run, run_json, write_topology
from support.ring import (FAILURE_LABELS, FLOWS, SRGB, address_in, ethernet, internet_prefixes,
                          ipv4, ipv6, sid, srh, stand_in)

PREFIXES = 100_000


def backbone_file(directory):
    path = DATA and DATA / "repetita/rf1239.graph"
    if not path or not path.exists():
        print("  rf1239 is not present, so these figures are for 315 random routers")
        path = Path(directory) / "random.yaml"
        run("generate", "random", 315, "-o", path)
    return path


class Backbone:
    """rf1239 as seen from the router with the most links."""

    def __init__(self, directory):
        self.directory, self.rng = directory, random.Random(1)
        self.topology = run_json("convert", backbone_file(directory))
        routers = self.topology["routers"] = {
            name: {"index": index, "prefixes": [f"10.{index // 256}.{index % 256}.0/24"]}
            for index, name in enumerate(self.topology["routers"], 1)}
        for number, link in enumerate(self.topology["links"], 1):
            link["id"] = number
        self.index = {name: router["index"] for name, router in routers.items()}
        self.link_id = {link["name"]: link["id"] for link in self.topology["links"]}
        degrees = Counter(end for link in self.topology["links"] for end in link["ends"])
        self.router = degrees.most_common(1)[0][0]
        self.others = [index for name, index in self.index.items() if name != self.router]

        self.repairs = run_json("compile", self.save("plain"), "--router", self.router)["repairs"]
        self.dead = Counter(repair["failed"][0] for repair in self.repairs
                            if len(repair["failed"]) == 1).most_common(1)[0][0]

    def save(self, name, **changes):
        return write_topology(self.directory, {**self.topology, **changes}, f"{name}.yaml")

    def ring(self, make_frame, dead=False, **changes):
        # With a dead link, the harness keeps only the frames that are repaired.
        frames = [make_frame() for _ in range(FLOWS * (8 if dead else 1))]
        return stand_in(self.save("ring", **changes), self.router, frames,
                        self.dead if dead else None)

    def target(self):
        return self.rng.choice(self.others)

    def packet(self, index=None):
        index = index or self.target()
        return ipv4(self.rng, f"10.{index // 256}.{index % 256}.{self.rng.randrange(1, 255)}")

    def stranded(self, failures):
        """Draws targets whose repairs avoid the dead link, with the other failures of each."""
        states = [(self.index[repair["target"]],
                   [self.link_id[link] for link in repair["failed"] if link != self.dead])
                  for repair in self.repairs
                  if len(repair["failed"]) == failures and self.dead in repair["failed"]]
        return lambda: self.rng.choice(states)

    def with_many_prefixes(self):
        """The routers with PREFIXES more between them, and an address in each of those."""
        routers = copy.deepcopy(self.topology["routers"])
        owners = [name for name in routers if name != self.router]
        networks = internet_prefixes(self.rng, PREFIXES)
        for network in networks:
            routers[self.rng.choice(owners)]["prefixes"].append(network)
        return routers, [address_in(network) for network in networks]


def mpls_paths(net):
    def repair(draw):
        target, others = draw()
        return ethernet(net.packet(), SRGB + target, *(FAILURE_LABELS + link for link in others))

    first, second = net.stranded(1), net.stranded(2)
    yield "MPLS transit", lambda: ethernet(net.packet(), SRGB + net.target()), {}
    yield "IP into MPLS", lambda: ethernet(net.packet()), {}
    yield "MPLS repair, first failure", lambda: repair(first), {"dead": True}
    yield "MPLS repair, second failure", lambda: repair(second), {"dead": True}


def srv6_paths(net):
    def transit(target):
        return ethernet(ipv6(net.rng, sid(target, 0xe000), 4, net.packet()))

    def end():
        header = srh([sid(net.target()), sid(net.target(), 0xe000)], net.packet())
        return ethernet(ipv6(net.rng, sid(own), 43, header))

    def usid():
        container = f"fcbb:bb00:{own:x}:{net.target():x}:{net.target():x}:e000::"
        return ethernet(ipv6(net.rng, container, 4, net.packet()))

    own, first, srv6 = net.index[net.router], net.stranded(1), {"encap": "srv6"}
    yield "SRv6 transit", lambda: transit(net.target()), srv6
    yield "SRv6 End", end, srv6
    yield "SRv6 uSID", usid, {**srv6, "srv6": {"compressed": True}}
    yield "IP into SRv6", lambda: ethernet(net.packet()), srv6
    yield "SRv6 repair", lambda: transit(first()[0]), {**srv6, "dead": True}
