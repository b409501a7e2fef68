"""verify's counts against brute force, NetworkX and the published tables."""
import csv
import math
import random
import subprocess

import networkx as nx
import pytest

from support import BUILD, TOPO, public_data, reference_answers, run_json, write_topology
from support.networks import random_network
from support.proof import (ENCAPS, connected_pairs, failure_sets, graph_without, link_risks,
                           network, trace, verify, with_encap)

SCHEMES = ["none", "ti-lfa", "ti-lfa-flush", "ti-mfa", "ti-mfa-no-flush", "facility", "r-mpls",
           "backup-paths", "arborescence"]
MPLS_ONLY = {"facility", "r-mpls", "ti-mfa-no-flush"}


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("name", ["Abilene", "Ans", "EliBackbone", "Geant2012", "rf1755", "rf3967",
                                  "rf1221"])
def test_ti_mfa_delivers_exactly_the_published_connected_cases(tmp_path, name, encap):
    with reference_answers("connected.tsv").open() as table:
        expected = [row for row in csv.DictReader(table, delimiter="\t")
                    if row["file"] == f"{name}.graph"]
    topology = run_json("convert", public_data(f"repetita/{name}.graph"))
    depth = int(expected[-1]["failures"])
    result = verify(write_topology(tmp_path, with_encap(topology, encap)), depth, "--depth", depth)
    assert [(row["failures"], row["cases"], row["connected"], row["delivered"], row["looped"])
            for row in result["results"][1:]] == \
        [(*(int(row[key]) for key in ("failures", "cases", "connected", "connected")), 0)
         for row in expected]


@pytest.mark.parametrize("seed", range(12))
def test_ti_mfa_delivers_what_networkx_finds_connected(tmp_path, seed):
    topology = random_network(seed)
    connected = [sum(connected_pairs(topology, failed)
                     for failed in failure_sets(link_risks(topology), failures))
                 for failures in range(4)]
    for encap in ENCAPS:
        path = write_topology(tmp_path, with_encap(topology, encap))
        rows = verify(path, 3, "--depth", 3, *["--ipv6"] * (seed % 2))["results"]
        assert [row["connected"] for row in rows] == connected
        assert [row["delivered"] for row in rows] == connected
        assert not any(row["looped"] for row in rows)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("seed", range(6))
def test_counts_equal_those_of_walking_every_case(tmp_path, seed, scheme):
    encap = "mpls" if scheme in MPLS_ONLY else ENCAPS[seed % 3]
    topology = random_network(seed, scheme=scheme)
    if seed >= 3:
        topology["routers"]["r2"]["stock"] = scheme != "arborescence"
        topology["links"][1]["vlan"] = 7
        topology["policies"] = [{"from": "r0", "to": "r5", "lists": [
            {"segments": ["r3", "r1"]}, {"segments": ["r6"]}]}]
    path = write_topology(tmp_path, with_encap(topology, encap))
    walked = subprocess.run([BUILD / "tools/brute_force", path, "3"], capture_output=True,
                            text=True, check=True, timeout=300).stdout
    assert [f"{row['delivered']} {row['dropped']} {row['looped']}"
            for row in verify(path, 3)["results"]] == walked.splitlines()


def unprotected_deliveries(topology, failed):
    """A router uses whichever of its equal-cost next hops are alive, and has nothing else."""
    graph = graph_without(topology)
    total = 0
    for target in graph:
        distance = nx.single_source_dijkstra_path_length(graph.reverse(copy=False), target)
        safe = {target}
        for router in sorted(distance, key=distance.get)[1:]:
            hops = {far for _, far, link, metric in graph.edges(router, keys=True, data="weight")
                    if link not in failed and distance[router] == metric + distance[far]}
            if hops and hops <= safe:
                safe.add(router)
        total += len(safe) - 1
    return total


@pytest.mark.parametrize("kinds", [["links"], ["routers"], ["srlgs"], ["links", "srlgs"],
                                   ["routers", "srlgs"]], ids="+".join)
@pytest.mark.parametrize("seed", range(2))
def test_each_kind_of_failure_agrees_with_a_model_of_plain_routing(tmp_path, seed, kinds):
    topology = random_network(seed)
    rng = random.Random(seed)
    links = topology["links"]
    for link in links:
        link["srlgs"] = rng.sample("wxyz", rng.randrange(3))
    groups = {name for link in links for name in link["srlgs"]}
    of_kind = {"links": link_risks(topology),
               "routers": [{link["name"] for link in links if router in link["ends"]}
                           for router in topology["routers"]],
               "srlgs": [{link["name"] for link in links if group in link["srlgs"]}
                         for group in groups]}
    risks = [risk for kind in kinds for risk in of_kind[kind]]
    result = verify(write_topology(tmp_path, topology), 2, "--scheme", "none",
                    *(f"--fail-{kind}" for kind in kinds))
    for row in result["results"]:
        sets = failure_sets(risks, row["failures"])
        assert row["cases"] == len(sets) * math.perm(len(topology["routers"]), 2)
        assert row["connected"] == sum(connected_pairs(topology, failed) for failed in sets)
        assert row["delivered"] == sum(unprotected_deliveries(topology, failed) for failed in sets)


def test_stretch_on_a_ring_is_what_geometry_says(tmp_path):
    size = 7
    ring = network(*(f"r{i} r{(i + 1) % size}" for i in range(size)))
    # The packet goes as far as the cut, comes back, and takes the other way round.
    stretches = [(2 * before + size - hops) / hops for hops in (1, 2, 3) for before in range(hops)]
    stretch = verify(write_topology(tmp_path, ring), 1)["stretch"]
    assert stretch == pytest.approx({"mean": sum(stretches) / 6, "max": max(stretches)})


def test_the_most_segments_are_those_of_the_longest_repair():
    for name in "fig1", "fig2", "europe":
        repairs = run_json("compile", TOPO / f"{name}.yaml")["repairs"]
        assert verify(TOPO / f"{name}.yaml", 2)["max_segments"] == \
            max(len(repair["segments"]) for repair in repairs)


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_loop_that_grows_the_stack_is_a_loop(tmp_path, encap):
    square = network("a d", "b c", "b d", "a c", "c d 5", scheme="ti-lfa", encap=encap)
    traced = trace(write_topology(tmp_path, square), "b", "a", ["ad", "bc"])
    depths = [len(hop["stack"]) for hop in traced["hops"]]
    assert traced["outcome"] == "looped" and depths == sorted(set(depths)) and len(depths) < 8


def test_the_order_of_the_file_changes_nothing(tmp_path):
    topology = {**random_network(4), "scheme": "ti-lfa"}
    shuffled = {**topology, "routers": dict(reversed(topology["routers"].items())),
                "links": topology["links"][::-1]}
    for options in [], ["--samples", 500]:
        assert verify(write_topology(tmp_path, topology), 3, *options) == \
            verify(write_topology(tmp_path, shuffled), 3, *options)


def test_samples_are_seeded_and_their_intervals_hold_the_exact_shares():
    path = TOPO / "europe.yaml"
    options = ["--scheme", "ti-lfa", "--samples", 3000, "--seed"]
    exact = verify(path, 5, "--scheme", "ti-lfa")["results"][5]
    rows = [verify(path, 5, *options, seed)["results"][5] for seed in range(20)]
    assert rows[7] == verify(path, 5, *options, 7)["results"][5] != rows[8]
    for key in "delivered", "looped", "dropped":
        truth = exact[key] / exact["cases"]
        intervals = [row["intervals"][key] for row in rows]
        assert sum(low <= truth <= high for low, high in intervals) >= 16
        assert all(high - low < 0.04 for low, high in intervals)
