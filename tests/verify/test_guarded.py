"""verify, trace and report for routers that guard, against brute force with NetworkX."""
import itertools

import networkx
import pytest

from support import TOPO, run, run_json, write_topology
from support.networks import random_network


class Model:
    """As the manual promises: the kernel keeps its paths, and a guard bridges each failed link."""

    def __init__(self, topology):
        self.stock = {name for name, router in topology["routers"].items() if router.get("stock")}
        self.graph = networkx.MultiDiGraph()
        for link in topology["links"]:
            for ends, metric in zip((link["ends"], link["ends"][::-1]), link["metric"]):
                self.graph.add_edge(*ends, link["name"], weight=metric)
        self.distance = dict(networkx.all_pairs_dijkstra_path_length(self.graph))

    def hops(self, router, target):
        return [(far, link)
                for _, far, link, metric in self.graph.edges(router, keys=True, data="weight")
                if metric + self.distance[far][target] == self.distance[router][target]]

    def without(self, failed, routers=()):
        return networkx.restricted_view(self.graph, routers, [
            edge for edge in self.graph.edges(keys=True) if edge[2] in failed])

    def lands(self, guard, far, target, failed):
        """Where the guard sends a packet that was meant for FAR; None stands for a loss."""
        if {guard, far} & self.stock:
            return [None]
        if networkx.has_path(self.without(failed, self.stock), guard, far):
            return [far]
        return [router for beyond, _ in self.hops(far, target)
                for router in self.lands(guard, beyond, target, failed)] or [None]

    def delivers(self, router, target, failed):
        return router == target or router is not None and all(
            self.delivers(landing, target, failed) for far, link in self.hops(router, target)
            for landing in (self.lands(router, far, target, failed) if link in failed else [far]))


@pytest.mark.parametrize("seed", range(8))
def test_counts_equal_brute_force(tmp_path, seed):
    topology = random_network(seed, encap=["mpls", "srv6"][seed % 2], depth=3, headroom=216)
    for name in list(topology["routers"])[:seed // 3]:
        topology["routers"][name]["stock"] = True
    model, names = Model(topology), [link["name"] for link in topology["links"]]
    proof = run_json("verify", write_topology(tmp_path, topology), "--guard", "--failures", 3,
                     status=None)
    for result in proof["results"]:
        cases = [(*pair, failed) for failed in itertools.combinations(names, result["failures"])
                 for pair in itertools.permutations(topology["routers"], 2)]
        assert (result["cases"], result["looped"]) == (len(cases), 0)
        assert result["delivered"] == sum(model.delivers(*case) for case in cases)
        assert model.stock or result["delivered"] == result["connected"]


SQUARE = {"routers": dict.fromkeys("abcde", {}), "links": [
    {"name": name, "ends": list(name), "metric": metric}
    for name, metric in {"ab": 1, "bc": 1, "cd": 5, "ad": 5, "ce": 1}.items()]}


def way(tmp_path, *options, topology=SQUARE, status=0):
    trace = run_json("trace", write_topology(tmp_path, topology), "--guard", "--from", "a",
                     "--to", "e", *options, status=status)
    return [(hop["link"], bool(hop["stack"])) for hop in trace["hops"]]


def test_a_trace_goes_to_the_neighbour_and_on_from_there(tmp_path):
    assert way(tmp_path) == [("ab", False), ("bc", False), ("ce", False)]
    assert way(tmp_path, "--fail", "ab") == [
        ("ad", True), ("cd", True), ("bc", True), ("bc", False), ("ce", False)]
    assert [link for link, _ in way(tmp_path, "--fail-router", "b")] == ["ad", "cd", "ce"]


def test_a_router_without_a_guard_carries_no_repair(tmp_path):
    topology = {**SQUARE, "routers": {**SQUARE["routers"], "d": {"stock": True}}}
    assert way(tmp_path, "--fail", "ab", topology=topology, status=1) == []
    verdict = run("verify", write_topology(tmp_path, topology), "--guard", status=1).stdout
    assert verdict.startswith("guards with ti-mfa") and verdict.rstrip().endswith("--guard")


def test_the_report_judges_guards():
    report = run_json("report", TOPO / "fig1.yaml", "--guard", "--failures", 2)
    proof = run_json("verify", TOPO / "fig1.yaml", "--guard", "--failures", 2, status=None)
    own, = (scheme for scheme in report["schemes"] if scheme["scheme"] == "ti-mfa")
    assert report["settings"].startswith("guards") and own["results"] == proof["results"]


@pytest.mark.parametrize("words, why", [
    (["verify", "--scheme", "r-mpls"], "a guard needs ti-mfa or ti-lfa"),
    (["verify", "--then", TOPO / "fig1.yaml"], "--then cannot go with --guard"),
    (["trace", "--from", "vm", "--to", "t", "--engine", "xdp"], "cannot go with --guard")])
def test_what_a_guard_does_not_do_is_refused(words, why):
    assert why in run(words[0], TOPO / "fig1.yaml", "--guard", *words[1:], status=2).stderr
