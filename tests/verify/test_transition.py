"""verify --then: settling tables in every mixture, and its search against brute force."""
import copy
import itertools
import json
import random

import networkx as nx
import pytest

from support import run, shared_networks, write_topology
from support.networks import random_network
from support.proof import ENCAPS, graph_without, network, with_encap


def prove(directory, old, new, *options):
    """Also checks that the exit status and the counts agree."""
    done = run("verify", write_topology(directory, old, "old.yaml"),
               "--then", write_topology(directory, new, "new.yaml"), *options, "--json",
               status=None)
    assert done.returncode in (0, 1), done.stderr
    result = json.loads(done.stdout)
    assert done.returncode == bool(result["counterexample"])
    for row in result["results"]:
        assert row["delivered"] + row["looped"] + row["dropped"] == row["cases"]
    return result


def assert_lossless(result):
    assert [(row["before"], row["after"]) for row in result["results"]] == [
        ("old", "settling"), ("settling", "new")]
    assert not result["counterexample"], result
    assert all(row["delivered"] >= row["connected"] and not row["looped"]
               for row in result["results"])


def set_metric(topology, draw):
    draw.choice(topology["links"])["metric"] = [draw.randint(1, 12), draw.randint(1, 12)]


def mark_down(topology, draw):
    draw.choice(topology["links"])["down"] = True


def delete_link(topology, draw):
    topology["links"].remove(draw.choice(topology["links"]))


def overload(topology, draw):
    topology["routers"][draw.choice(list(topology["routers"]))]["transit"] = False


def delete_router(topology, draw):
    name = draw.choice(list(topology["routers"]))
    del topology["routers"][name]
    topology["links"] = [link for link in topology["links"] if name not in link["ends"]]
    for lan in topology.get("lans", []):
        lan["members"] = [member for member in lan["members"] if member["router"] != name]


def leave_lan(topology, draw):
    draw.choice(draw.choice(topology["lans"])["members"])["down"] = True


def set_lan_metric(topology, draw):
    draw.choice(draw.choice(topology["lans"])["members"])["metric"] = draw.randint(1, 12)


def edited(topology, edit, seed):
    changed = copy.deepcopy(topology)
    edit(changed, random.Random(seed))
    return changed


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("edit", [set_metric, mark_down, delete_link, overload, delete_router])
def test_no_single_change_loses_a_packet_in_either_direction(tmp_path, edit, encap):
    for seed in range(8):
        old = with_encap(random_network(seed, 10, 6, max_metric=4), encap)
        new = edited(old, edit, seed)
        assert_lossless(prove(tmp_path, old, new))
        assert_lossless(prove(tmp_path, new, old))


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("edit", [leave_lan, set_lan_metric, overload, delete_router])
def test_changes_among_lans(tmp_path, edit, encap):
    for seed in range(6):
        old = with_encap(shared_networks.random_network(seed, 9, 8, 2, seed % 2), encap)
        new = edited(old, edit, seed)
        assert_lossless(prove(tmp_path, old, new))
        assert_lossless(prove(tmp_path, new, old))


@pytest.mark.parametrize("scheme", ["none", "ti-lfa", "r-mpls", "backup-paths"])
def test_other_schemes_settle_too(tmp_path, scheme):
    for seed, edit in itertools.product(range(4), [set_metric, delete_link]):
        old = random_network(seed, 9, 8, max_metric=4, scheme=scheme)
        assert_lossless(prove(tmp_path, old, edited(old, edit, seed)))


def test_several_changes_in_one_file(tmp_path):
    for seed in range(15):
        old = new = random_network(seed, 12, 14, max_metric=4)
        for step, edit in enumerate([set_metric, set_metric, mark_down, overload]):
            new = edited(new, edit, 10 * seed + step)
        assert_lossless(prove(tmp_path, old, new))
        assert_lossless(prove(tmp_path, new, old))


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_the_dead_link_is_the_one_that_goes(tmp_path, encap):
    for seed in range(10):
        old = with_encap(random_network(seed, 10, 6, max_metric=4), encap)
        new = edited(old, mark_down, seed)
        dead = next(link["name"] for link in new["links"] if link.get("down"))
        result = prove(tmp_path, old, new, "--fail", dead)
        assert_lossless(result)
        assert result["repairs_on_demand"] == 0
        # It is announced again while the data plane still holds it down.
        assert_lossless(prove(tmp_path, new, old, "--fail", dead))


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("edit", [set_metric, mark_down, overload])
def test_another_link_fails_meanwhile(tmp_path, edit, encap):
    whole = 0
    for seed in range(2):
        old = with_encap(random_network(seed, 8, 5, max_metric=4), encap)
        new = edited(old, edit, seed)
        for link in old["links"]:
            for files in (old, new), (new, old):
                result = prove(tmp_path, *files, "--fail", link["name"])
                assert not any(row["looped"] for row in result["results"])
                # Otherwise a packet can come to a router that the two together have cut off.
                if all(row["connected"] == row["cases"] for row in result["results"]):
                    assert_lossless(result)
                    whole += 1
    assert whole > 10


def next_hops(topology, target):
    graph = graph_without(topology)
    left = nx.single_source_dijkstra_path_length(graph.reverse(), target)
    return {router: {far for _, far, cost in graph.out_edges(router, data="weight")
                     if left[router] == cost + left[far]} for router in graph}


def pairs_that_can_loop(old, new):
    """Tries every set of switched routers, hop by hop."""
    names, found = list(old["routers"]), set()
    for target in names:
        tables = next_hops(old, target), next_hops(new, target)
        for sides in itertools.product((0, 1), repeat=len(names)):
            mixed = nx.DiGraph((router, far) for router, side in zip(names, sides)
                               for far in tables[side][router])
            for part in nx.strongly_connected_components(mixed):
                if len(part) > 1:
                    found |= {(source, target) for source in part | nx.ancestors(mixed, min(part))}
    return found


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_without_settling_it_finds_the_loops_that_brute_force_finds(tmp_path, encap):
    total = 0
    for seed in range(12):
        old = with_encap(random_network(seed, 6, 2, max_metric=3, mixed=False), encap)
        new = edited(edited(old, set_metric, seed), set_metric, seed + 100)
        result, expected = prove(tmp_path, old, new, "--settle", 0), pairs_that_can_loop(old, new)
        row, = result["results"]
        assert (row["cases"], row["looped"], row["dropped"]) == (30, len(expected), 0)
        if expected:
            assert (result["counterexample"]["from"], result["counterexample"]["to"]) in expected
        total += len(expected)
    assert total > 10


RING = network("a b", "b c", "c d", "d e", "e a")


def test_the_counterexample_names_who_has_switched(tmp_path):
    new = network("a b 9", "b c", "c d", "d e", "e a")
    example = prove(tmp_path, RING, new, "--settle", "0s")["counterexample"]
    assert example["outcome"] == "looped"
    assert {hop["tables"] for hop in example["hops"][-2:]} == {"old", "new"}
    assert example["hops"][-1]["link"] == example["hops"][-2]["link"]
    text = run("verify", tmp_path / "old.yaml", "--then", tmp_path / "new.yaml", "--settle", 0,
               status=1).stdout
    assert f"from {example['from']} to {example['to']} loops" in text


def test_stock_routers_do_not_settle(tmp_path):
    old = {**RING, "routers": {**RING["routers"], "a": {"stock": True}, "e": {"stock": True}}}
    new = {**old, "links": network("a b 9", "b c", "c d", "d e", "e a")["links"]}
    example = prove(tmp_path, old, new)["counterexample"]
    assert {hop["router"] for hop in example["hops"][-2:]} == {"a", "e"}


@pytest.mark.parametrize("new, options, complaint", [
    ({**RING, "encap": "srv6"}, [], "new.yaml: the encap differs"),
    ({**RING, "routers": {**RING["routers"], "a": {"index": 7}}}, [], "would change its index"),
    (RING, ["--fail", "abb"], 'did you mean "ab"'),
    (RING, ["--failures", 1], "does not go with --then"),
    (RING, ["--settle", "soon"], '--settle: "soon"'),
])
def test_refusals(tmp_path, new, options, complaint):
    assert complaint in run("verify", write_topology(tmp_path, RING, "old.yaml"), "--then",
                            write_topology(tmp_path, new, "new.yaml"), *options, status=2).stderr
