"""Laps a second of the production program, beside a bare redirect and kernel IPv6 forwarding."""
import copy
import ipaddress
import os
import random
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from support import DATA, require_root, run, run_json, write_topology
from support.bench import Row
from support.ring import Ring, ethernet, ipv4, ipv6, srh, udp

ROUNDS = int(os.environ.get("BENCH_ROUNDS", 9))
FLOWS = 8192
# A lone frame pays for a whole NAPI poll at each veth. Full batches share that cost, which makes
# the bare redirect several times faster and the ratios harder to reach.
IN_FLIGHT = 1, 64
PREFIXES = 100_000
SRGB, FAILURE_LABELS = 16000, 900000


def backbone(directory):
    path = DATA and DATA / "repetita/rf1239.graph"
    if not path or not path.exists():
        print("  rf1239 is not present, so these figures are for 315 random routers")
        path = Path(directory) / "random.yaml"
        run("generate", "random", 315, "-o", path)
    return path


class Network:
    """rf1239 as seen from the router with the most links."""

    def __init__(self, directory):
        self.directory, self.rng = directory, random.Random(1)
        self.topology = run_json("convert", backbone(directory))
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

    def ring(self, name, make_frame, dead=False, **changes):
        # With a dead link, the harness keeps only the frames that are repaired.
        frames = [make_frame() for _ in range(FLOWS * (8 if dead else 1))]
        return Ring(self.save(name, **changes), self.router, frames, self.dead if dead else None)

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
        """Prefixes of /16 to /24, mostly long as on the Internet, and an address in each."""
        routers = copy.deepcopy(self.topology["routers"])
        owners = [name for name in routers if name != self.router]
        networks = set()
        while len(networks) < PREFIXES:
            length = self.rng.choices(range(16, 25), [2, 1, 2, 3, 5, 6, 12, 10, 59])[0]
            networks.add(ipaddress.ip_network((self.rng.randrange(11 << 24, 100 << 24), length),
                                              strict=False))
        networks = sorted(networks)
        for network in networks:
            routers[self.rng.choice(owners)]["prefixes"].append(str(network))
        return routers, [network[1] for network in networks]


def sid(index, function=0):
    return f"fcbb:bb00:{index:x}:{function:x}::"


def mpls_paths(net):
    def repair(draw):
        target, others = draw()
        return ethernet(net.packet(), SRGB + target, *(FAILURE_LABELS + link for link in others))

    first, second = net.stranded(1), net.stranded(2)
    yield "MPLS transit", 0.85, lambda: ethernet(net.packet(), SRGB + net.target()), {}
    yield "IP into MPLS", 0.65, lambda: ethernet(net.packet()), {}
    yield "MPLS repair, first failure", 0.65, lambda: repair(first), {"dead": True}
    yield "MPLS repair, second failure", 0.65, lambda: repair(second), {"dead": True}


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
    yield "SRv6 transit", 0.75, lambda: transit(net.target()), srv6
    yield "SRv6 End", 0.75, end, srv6
    yield "SRv6 uSID", 0.75, usid, {**srv6, "srv6": {"compressed": True}}
    yield "IP into SRv6", 0.65, lambda: ethernet(net.packet()), srv6
    yield "SRv6 repair", 0.55, lambda: transit(first()[0]), {**srv6, "dead": True}


def compare(name, measure, baseline, **target):
    """Takes turns, and changes which goes first."""
    ratios = []
    for turn in range(ROUNDS):
        rates = {rate: rate() for rate in (measure, baseline)[::1 if turn % 2 else -1]}
        ratios.append(rates[measure] / rates[baseline])
    return Row.median(name, ratios, "x", **target)


def beside_the_kernel(net, transit):
    def routed():
        return ethernet(ipv6(net.rng, f"fd53:5354::{net.target():x}", 17, udp(net.rng)))

    with net.ring("kernel", routed) as plain:
        for frames in IN_FLIGHT:
            yield compare(f"MPLS transit / kernel IPv6 forwarding, {frames} in flight",
                          lambda: transit.rate("sidestep", 1, frames),
                          lambda: plain.rate("kernel", 1, frames), at_least=2.5)
            for name, ring, program in [("MPLS transit", transit, "sidestep"),
                                        ("bare redirect", transit, "bare"),
                                        ("kernel IPv6 forwarding", plain, "kernel")]:
                yield Row.median(f"{name}, {frames} in flight",
                                 [ring.rate(program, 1, frames) / 1e6 for _ in range(3)], "Mpps")


def at_scale(net, transit, ingress):
    routers, addresses = net.with_many_prefixes()
    with net.ring("large", lambda: ethernet(ipv4(net.rng, net.rng.choice(addresses))),
                  routers=routers) as large:
        for frames in IN_FLIGHT:
            yield compare(f"IP into MPLS, {PREFIXES} prefixes / {len(routers)}, {frames} in flight",
                          lambda: large.rate("sidestep", 1, frames),
                          lambda: ingress.rate("sidestep", 1, frames), at_least=0.8)
    for name, program in ("MPLS transit", "sidestep"), ("bare redirect", "bare"):
        yield compare(f"{name}, two cores / one", lambda: transit.rate(program, 2),
                      lambda: transit.rate(program))


def rows():
    require_root()
    with tempfile.TemporaryDirectory() as directory, ExitStack() as stack:
        net, rings = Network(directory), {}
        for name, target, make_frame, settings in [*mpls_paths(net), *srv6_paths(net)]:
            ring = rings[name] = stack.enter_context(net.ring("path", make_frame, **settings))
            for frames in IN_FLIGHT:
                yield compare(f"{name} / bare redirect, {frames} in flight",
                              lambda: ring.rate("sidestep", 1, frames),
                              lambda: ring.rate("bare", 1, frames), at_least=target)
        yield from beside_the_kernel(net, rings["MPLS transit"])
        yield from at_scale(net, rings["MPLS transit"], rings["IP into MPLS"])
