"""What verify says of upstreams, against NetworkX."""
import itertools

import networkx
import pytest

from support import run, run_json, write_topology

LINKS = "ab bc cd de ea ac".split()
UPSTREAMS = {"b:up": "transit", "d:up": "transit", "d:up2": "transit", "e:ix": "peers"}


def network(stock=(), **settings):
    routers = {name: {"stock": name in stock, "edges": [
        {"interface": upstream[2:], "group": group}
        for upstream, group in UPSTREAMS.items() if upstream[0] == name]} for name in "abcde"}
    return {**settings, "routers": routers,
            "links": [{"name": name, "ends": list(name)} for name in LINKS]}


def count_connected(risks, failures):
    count = 0
    for failed in itertools.combinations(risks, failures):
        graph = networkx.Graph(tuple(link) for link in LINKS if not {link, *link} & set(failed))
        graph.add_nodes_from("abcde")
        count += sum(any(group == wanted and name not in failed
                         and networkx.has_path(graph, source, name[0])
                         for name, group in UPSTREAMS.items())
                     for source in "abcde" for wanted in UPSTREAMS.values())
    return count


@pytest.mark.parametrize("options, risks, failures", [
    ("--fail-links --fail-edges", [*LINKS, *UPSTREAMS], 2),
    ("--fail-links --fail-edges --encap srv6 --ipv6", [*LINKS, *UPSTREAMS], 2),
    ("--fail-routers --fail-edges", [*"abcde", *UPSTREAMS], 1),
    ("--guard --fail-links --fail-edges", [*LINKS, *UPSTREAMS], 1),
    ("--guard --fail-edges", [*UPSTREAMS], 4),
])
def test_every_connected_case_is_delivered_and_none_loops(tmp_path, options, risks, failures):
    proof = run_json("verify", write_topology(tmp_path, network()), "--failures", failures,
                     *options.split())["upstreams"]
    assert (proof["upstreams"], proof["groups"], proof["counterexample"]) == (4, 2, None)
    assert [(row["connected"], row["delivered"], row["looped"]) for row in proof["results"]] == \
        [(count := count_connected(risks, size), count, 0) for size in range(failures + 1)]


def test_a_stock_border_router_is_a_counterexample(tmp_path):
    path = write_topology(tmp_path, network(stock="b"))
    words = ("verify", path, "--fail-edges", "--failures", 1)
    lost = run_json(*words, status=1)["upstreams"]["counterexample"]
    assert (lost["upstream"], lost["failed_edges"], lost["outcome"]) == \
        ("b:up", ["b:up"], "dropped")
    assert "for b:up is dropped" in run(*words, status=1).stdout
    assert run_json(*words, "--samples", 200, status=1)["upstreams"]["results"][1]["cases"] == 200


def test_the_ways_between_routers_are_those_of_the_tables(tmp_path):
    proof = run_json("verify", write_topology(tmp_path, network(scheme="none")), "--failures", 1,
                     status=1)["upstreams"]
    assert proof["results"][1]["delivered"] < proof["results"][1]["connected"]
