"""Forwarding along resilient backup paths."""
import itertools

import networkx as nx
import pytest

from support import TOPO, run_json, write_topology
from support.networks import random_network
from support.schemes import delivers_all, links_of, network_of, trace, verify

ENCAPS = {"mpls": {}, "srv6": {"encap": "srv6"},
          "csid": {"encap": "srv6", "srv6": {"compressed": True}}}


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_a_hypercube_survives_all_but_one_dimension(tmp_path, dimensions, encap):
    # Three SRv6 tunnels at one router need more headroom than Intel's drivers leave.
    network = network_of(nx.hypercube_graph(dimensions), dimensions, headroom=216, **ENCAPS[encap])
    assert delivers_all(verify(write_topology(tmp_path, network), "backup-paths", dimensions - 1))


def test_a_link_that_is_marked_down_counts_as_one_failure(tmp_path):
    network = network_of(nx.hypercube_graph(4))
    network["links"][0]["down"] = True
    assert delivers_all(verify(write_topology(tmp_path, network), "backup-paths", 2))


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("seed", range(5))
def test_failures_of_protected_links_keep_every_router_of_the_path(tmp_path, seed, encap):
    network = random_network(seed, routers=6, extra_links=5, max_metric=1000,
                             scheme="backup-paths", **ENCAPS[encap])
    path = write_topology(tmp_path, network)
    backed_up = sorted({repair["failed"][0] for repair in run_json("compile", path)["repairs"]})
    original = trace(path, "r0", "r5")
    assert len(backed_up) > 4
    for failed in itertools.combinations(backed_up, 2):
        if set(failed) & set(links_of(original)):
            traced = trace(path, "r0", "r5", failed)
            visited = iter(hop["next"] for hop in traced["hops"])
            assert traced["outcome"] == "delivered"
            assert all(hop["next"] in visited for hop in original["hops"])


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_without_a_solver_europe_survives_two_failures(encap):
    assert delivers_all(verify(TOPO / "europe.yaml", "backup-paths", 2, "--encap", encap))


def test_the_files_backups_are_the_only_ones(tmp_path):
    path = write_topology(tmp_path, {
        "scheme": "backup-paths", "routers": list("abcd"),
        "links": [{"name": name, "ends": list(name)} for name in ["ab", "ac", "cb", "cd", "db"]],
        "backups": [{"link": "ab", "from": "a", "path": ["ac", "cd", "db"]}]})
    assert links_of(trace(path, "a", "b", ["ab"])) == ["ac", "cd", "db"]
    assert trace(path, "b", "a", ["ab"])["outcome"] == "dropped"


def test_a_lack_of_node_protection_is_reported():
    repairs = run_json("compile", TOPO / "europe.yaml", "--scheme", "backup-paths", "--protect",
                       "node")["repairs"]
    assert {(repair["protects"], repair["fallback"]) for repair in repairs} == {("link", "scheme")}
