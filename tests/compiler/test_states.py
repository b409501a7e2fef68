"""The tables hold the keys that packets can look up, and no others."""
import itertools

import pytest

from support import run_json, write_topology
from support.networks import random_network
from support.repair_model import Model


def key_of(state):
    return state["router"], state["target"], frozenset(state["failed"])


class Walker:
    """Sends packets through the listed repairs. At each router it tries every set of that router's
    links as the ones that are down, and notes the keys that are looked up."""

    def __init__(self, network, repairs):
        self.model, self.depth = Model(network), network["depth"]
        self.stock = {name for name, router in network["routers"].items() if router.get("stock")}
        self.remembers = network["scheme"].startswith("ti-mfa")
        self.flushes = network["scheme"] in ("ti-mfa", "ti-lfa-flush")
        self.covers_routers = network["scheme"] == "ti-mfa" and self.depth > 1
        self.repairs = {key_of(repair): repair for repair in repairs}
        self.looked_up, self.seen, self.queue = set(), set(), []

    def run(self):
        for router in self.model.routers:
            for end in self.model.routers:
                self.arrive(router, (("node", end),), frozenset())
            for link in self.model.links_at(router):
                self.arrive(router, (("link", link),), frozenset())
        while self.queue:
            self.forward(*self.queue.pop())
        return self.looked_up

    def arrive(self, router, stack, carried):
        while stack and stack[0] == ("node", router):
            stack = stack[1:]
        if stack and (router, stack, carried) not in self.seen:
            self.seen.add((router, stack, carried))
            self.queue.append((router, stack, carried))

    def forward(self, router, stack, carried):
        kind, name = stack[0]
        hops = [name] if kind == "link" else self.model.hops(router, name)
        end = self.model.far_end(name, router) if kind == "link" else name
        for link in hops:
            self.arrive(self.model.far_end(link, router), stack[kind == "link":], carried)
        if not hops or router in self.stock:
            return
        rest = stack[-1:] if self.flushes and carried else (("node", end), *stack[1:])
        others = self.model.links_at(router) - set(hops)
        for size in range(min(len(others), self.depth + 1) + 1):
            for more in itertools.combinations(others, size):
                self.repair(router, rest, carried, hops[0], {*hops, *more})

    def repair(self, router, rest, carried, link, down):
        failed = carried | {link} if self.remembers else frozenset([link])
        spare = self.covers_routers and bool(self.model.dead_router(router, rest[0][1], failed))
        if self.remembers and len(failed) > self.depth + spare:
            return
        self.looked_up.add((router, rest[0][1], failed))
        repair = self.repairs.get((router, rest[0][1], failed))
        if repair and repair["via"] not in down:
            pushed = tuple(item for segment in repair["segments"] for item in segment.items())
            # Plain TI-LFA carries nothing: a later repair is that of the active segment.
            if self.remembers or self.flushes:
                self.arrive(self.model.far_end(repair["via"], router), pushed + rest, failed)
        elif repair and self.remembers:
            self.repair(router, rest, failed, repair["via"], down)


def network_with_ids(seed, **settings):
    network = random_network(seed, 7, 5, max_metric=2 + seed % 3, **settings)
    for number, link in enumerate(network["links"]):
        link["id"] = 1 + number * 37 % 101
    network["routers"]["r3"]["stock"] = seed % 4 == 3
    network["links"][-1]["down"] = seed % 4 == 2
    return network


@pytest.mark.parametrize("scheme, depth", [("ti-lfa", 2), ("ti-lfa-flush", 2), ("ti-mfa", 1),
                                           ("ti-mfa", 2), ("ti-mfa", 4), ("ti-mfa-no-flush", 2),
                                           ("ti-mfa-no-flush", 3)])
def test_exactly_the_reachable_states_are_stored(tmp_path, scheme, depth):
    for seed in range(8):
        network = network_with_ids(seed, scheme=scheme, depth=depth)
        result = run_json("compile", write_topology(tmp_path, network))
        stored = [key_of(state) for state in result["repairs"] + result["unrepaired"]]
        assert len(stored) == len(set(stored))
        assert set(stored) == Walker(network, result["repairs"]).run(), f"seed {seed}"


@pytest.mark.parametrize("protect", ["link", "node", "srlg"])
@pytest.mark.parametrize("scheme, depth", [("ti-lfa", 1), ("ti-lfa-flush", 1), ("ti-mfa", 2),
                                           ("ti-mfa", 3), ("ti-mfa-no-flush", 3)])
def test_a_router_alone_computes_its_share_of_the_network(tmp_path, scheme, depth, protect):
    network = random_network(depth, 14, 9, srlgs=3, scheme=scheme, depth=depth, protect=protect)
    network["links"][-1]["down"] = True
    path = write_topology(tmp_path, network)
    whole = run_json("compile", path)
    for router in network["routers"]:
        alone = run_json("compile", path, "--router", router)
        for part in "repairs", "unrepaired":
            assert {key_of(state): state for state in alone[part]} == \
                {key_of(state): state for state in whole[part] if state["router"] == router}


@pytest.mark.parametrize("encap", ["mpls", "srv6", "usid"])
@pytest.mark.parametrize("protect", ["link", "node", "srlg"])
def test_ti_mfa_keeps_its_guarantee_under_every_protection(tmp_path, encap, protect):
    for seed in range(4):
        network = random_network(seed, 8, 6, srlgs=3, depth=4, protect=protect,
                                 encap="mpls" if encap == "mpls" else "srv6",
                                 srv6={"compressed": encap == "usid"})
        path = write_topology(tmp_path, network)
        for row in run_json("verify", path, "--failures", 4)["results"]:
            assert (row["delivered"], row["looped"]) == (row["connected"], 0)


def test_ti_mfa_without_flushing_survives_two_failures(tmp_path):
    """Corollary 1 of the paper."""
    for seed in range(10):
        path = write_topology(tmp_path, random_network(seed, 9, 7, scheme="ti-mfa-no-flush"))
        for row in run_json("verify", path, "--failures", 2)["results"]:
            assert (row["delivered"], row["looped"]) == (row["connected"], 0)


@pytest.mark.parametrize("scheme", ["ti-lfa", "ti-mfa"])
@pytest.mark.parametrize("protect, option", [("node", "--fail-routers"), ("srlg", "--fail-srlgs")])
def test_one_router_or_risk_group_is_survived_at_depth_1(tmp_path, scheme, protect, option):
    lost = {protect: 0, "link": 0}
    for seed in range(6):
        network = random_network(seed, 10, 9, scheme=scheme, depth=1)
        for number, link in enumerate(network["links"]):
            link["srlgs"] = [f"g{number % 7}"]
        path = write_topology(tmp_path, network)
        for kind in lost:
            row = run_json("verify", path, "--failures", 1, option, "--protect", kind,
                           status=None)["results"][1]
            lost[kind] += row["connected"] - row["delivered"]
    assert lost[protect] == 0 < lost["link"]
