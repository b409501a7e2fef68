"""Circular routing over arc-disjoint trees."""
import math

import networkx as nx
import pytest

from support import run, run_json, write_topology
from support.networks import random_network
from support.schemes import delivers_all, network_of, verify

GRAPHS = {
    "ring": nx.cycle_graph(7),
    "petersen": nx.petersen_graph(),
    "torus": nx.grid_2d_graph(3, 4, periodic=True),
    "clos": nx.complete_bipartite_graph(5, 5),
    "complete": nx.complete_graph(8),
    "regular": nx.random_regular_graph(5, 12, seed=1),
}


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("name", GRAPHS)
def test_it_survives_half_the_connectivity(tmp_path, name, encap):
    graph = GRAPHS[name]
    promised = max(1, math.ceil(nx.edge_connectivity(graph) / 2) - 1)
    path = write_topology(tmp_path, network_of(graph, encap=encap))
    assert delivers_all(verify(path, "arborescence", promised))


@pytest.mark.parametrize("seed", range(10))
def test_bridges_leave_the_rest_protected(tmp_path, seed):
    path = write_topology(tmp_path, random_network(seed, routers=14, extra_links=5))
    assert delivers_all(verify(path, "arborescence", 1))


def test_packets_carry_nothing_extra(tmp_path):
    path = write_topology(tmp_path, network_of(GRAPHS["clos"], scheme="arborescence"))
    assert run_json("verify", path, "--failures", 2)["max_stack"] == 1


def test_a_stock_router_is_refused(tmp_path):
    network = network_of(GRAPHS["ring"], scheme="arborescence")
    network["routers"]["n3"] = {"stock": True}
    assert '"n3" is stock' in run("compile", write_topology(tmp_path, network), status=2).stderr
