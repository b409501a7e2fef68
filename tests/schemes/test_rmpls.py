"""R-MPLS and facility backup over shortest paths."""
import itertools
import math

import networkx as nx
import pytest

from support import DATA, TOPO, public_data, run, run_json, write_topology
from support.networks import random_network, shuffled
from support.schemes import (TABLE_1, TABLE_1_COLUMNS, delivers_all, links_of, network_of,
                             percent_delivered, table_1_network, total, trace, verify)

ZOO = DATA and sorted(path.name for path in DATA.glob("zoo/*.gml")) or ["Abilene.gml"]
EXHAUSTIVE_LINKS = 45


def weighted(*links, **settings):
    """Links are "ab" or ("ab", metric), between routers of one letter."""
    links = [(link, 1) if isinstance(link, str) else link for link in links]
    return {**settings, "routers": {router: {} for name, _ in links for router in name},
            "links": [{"name": name, "ends": list(name), "metric": metric}
                      for name, metric in links]}


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1_of_the_paper(tmp_path, name):
    path = write_topology(tmp_path, table_1_network(name))
    for (scheme, protect), paper in zip(TABLE_1_COLUMNS, TABLE_1[name]):
        rows = verify(path, scheme, 4, "--protect", protect)
        assert percent_delivered(rows) >= paper - 3
        assert total(rows, "looped") == 0


def test_the_measure_of_table_1_on_networks_made_here(tmp_path):
    """On a star no scheme can add anything, and a packet arrives if both of its links work. On a
    mesh, protecting the protections must deliver more, as it does in the paper."""
    def percents(graph):
        path = write_topology(tmp_path, network_of(graph))
        return [percent_delivered(verify(path, scheme, 4, "--protect", protect))
                for scheme, protect in TABLE_1_COLUMNS]

    leaves = 6
    delivered = sum(2 * leaves * math.comb(leaves - 1, cuts)
                    + math.perm(leaves, 2) * math.comb(leaves - 2, cuts) for cuts in range(5))
    cases = math.perm(leaves + 1, 2) * sum(math.comb(leaves, cuts) for cuts in range(5))
    assert percents(nx.star_graph(leaves)) == pytest.approx([100 * delivered / cases] * 3)
    facility, link, node = percents(nx.grid_2d_graph(3, 4))
    assert facility < min(link, node)


@pytest.mark.parametrize("name", ZOO)
def test_no_loops_in_the_zoo(name):
    check_for_loops(public_data(f"zoo/{name}"))


@pytest.mark.parametrize("routers", [20, 60])
def test_no_loops_in_sparse_backbones_made_here(tmp_path, routers):
    check_for_loops(write_topology(tmp_path, random_network(1, routers, routers // 3)))


def check_for_loops(path):
    small = run_json("check", path)["links"] <= EXHAUSTIVE_LINKS
    for protect in ("link", "node"):
        rows = verify(path, "r-mpls", 3, "--protect", protect,
                      *([] if small else ["--samples", 5000]))
        assert total(rows, "looped") == 0
        assert delivers_all(rows[:2])


@pytest.mark.parametrize("protect", ["link", "node", "srlg"])
@pytest.mark.parametrize("seed", range(12))
def test_no_failures_make_a_loop(tmp_path, seed, protect):
    """Past eight of the thirteen links, too few are left to connect the routers."""
    network = random_network(seed, routers=7, extra_links=7, max_metric=9, srlgs=2)
    rows = verify(write_topology(tmp_path, network), "r-mpls", 8, "--protect", protect)
    assert total(rows, "looped") == 0
    assert delivers_all(rows[:2])


@pytest.mark.parametrize("seed, extra_links", [(23, 10), (47, 10), (77, 8)])
def test_a_harmless_cycle_makes_no_loop(tmp_path, seed, extra_links):
    """These networks keep a cycle of protections that no packet can go round."""
    network = random_network(seed, routers=10, extra_links=extra_links, max_metric=9)
    rows = verify(write_topology(tmp_path, network), "r-mpls", 6, "--protect", "node")
    assert total(rows, "looped") == 0


def test_a_cycle_of_three_is_cut_once(tmp_path):
    """Each link to t is backed up over the next; no two of the backups need each other."""
    network = weighted("at", "bt", "ct", ("ab", [2, 9]), ("bc", [2, 9]), ("ca", [2, 9]))
    path = write_topology(tmp_path, {**network, "scheme": "r-mpls"})
    assert trace(path, "a", "t", ["at", "bt", "ct"])["reason"] == trace(
        path, "a", "t", ["at"], "--scheme", "none")["reason"]
    outcomes = [trace(path, first, "t", [f"{first}t", f"{second}t"])["outcome"]
                for first, second in ("ab", "bc", "ca")]
    assert sorted(outcomes) == ["delivered", "delivered", "dropped"]


def test_backups_of_backups_are_taken_in_one_pass(tmp_path):
    """Figure 1 of the paper, with metrics that make its protections the shortest."""
    network = weighted(("ab", [1, 1]), ("ac", [2, 20]), ("cb", [2, 20]), ("ad", [2, 20]),
                       ("dc", [2, 20]), ("ce", [2, 20]), ("eb", [2, 20]))
    path = write_topology(tmp_path, network)
    failed = ["ab", "ac", "cb"]
    assert links_of(trace(path, "a", "b", failed, "--scheme", "r-mpls")) == ["ad", "dc", "ce", "eb"]
    assert trace(path, "a", "b", failed[:2], "--scheme", "facility")["outcome"] == "dropped"


@pytest.mark.parametrize("scheme", ["r-mpls", "facility"])
@pytest.mark.parametrize("seed", range(4))
def test_node_protection_survives_a_router(tmp_path, scheme, seed):
    path = write_topology(tmp_path, random_network(seed, routers=9, extra_links=6))
    assert delivers_all(verify(path, scheme, 1, "--protect", "node", "--fail-routers"))


def test_falling_back_to_link_protection_is_reported(tmp_path):
    path = write_topology(tmp_path, weighted("ab", "ad", "db", "bc"))
    repairs = run_json("compile", path, "--scheme", "r-mpls", "--protect", "node", "--router", "a")
    [repair] = [repair for repair in repairs["repairs"] if repair["target"] == "c"]
    assert (repair["via"], repair["protects"], repair["fallback"]) == ("ad", "link", "no-path")


def test_srlg_protection_avoids_the_group(tmp_path):
    network = weighted("ab", "ac", "cb", ("ad", 5), "db", scheme="facility")
    network["links"][0]["srlgs"] = network["links"][2]["srlgs"] = ["duct"]
    path = write_topology(tmp_path, network)
    assert links_of(trace(path, "a", "b", ["ab"])) == ["ac", "cb"]
    assert links_of(trace(path, "a", "b", ["ab"], "--protect", "srlg")) == ["ad", "db"]


def test_tunnels_avoid_stock_routers(tmp_path):
    network = weighted("ab", "ac", "cb", ("ad", 5), "db", scheme="r-mpls")
    network["routers"]["c"] = network["routers"]["b"] = {"stock": True}
    assert links_of(trace(write_topology(tmp_path, network), "a", "b", ["ab"])) == ["ad", "db"]


def test_tunnel_labels_keep_out_of_the_srgb(tmp_path):
    network = network_of(nx.petersen_graph(), srgb=[400000, 800000])
    assert delivers_all(verify(write_topology(tmp_path, network), "r-mpls", 1))


def test_tunnel_labels_survive_an_edit(tmp_path):
    def labels(*more):
        path = write_topology(tmp_path, weighted("ab", "ac", "cd", "db", *more, scheme="r-mpls"))
        return [hop["stack"] for hop in trace(path, "a", "b", ["ab"])["hops"]]
    assert labels() == labels("ce", "ef", "fd") and labels()[0]


@pytest.mark.parametrize("scheme", ["r-mpls", "backup-paths", "arborescence"])
def test_the_order_of_the_file_changes_nothing(tmp_path, scheme):
    for seed, protect in itertools.product(range(3), ["link", "node"]):
        network = random_network(seed, routers=9, extra_links=9, scheme=scheme, protect=protect)
        paths = [write_topology(tmp_path, shuffled(network, i), f"{i}.yaml") for i in range(2)]
        assert run_json("compile", paths[0]) == run_json("compile", paths[1])
        assert len({total(verify(path, scheme, 3), "delivered") for path in paths}) == 1


def test_a_dense_graph_compiles(tmp_path):
    network = random_network(1, routers=40, extra_links=700, max_metric=50, protect="node")
    rows = verify(write_topology(tmp_path, network), "r-mpls", 1, "--samples", 1000)
    assert delivers_all(rows)


def test_srv6_is_refused():
    done = run("compile", TOPO / "europe.yaml", "--scheme", "r-mpls", "--encap", "srv6", status=2)
    assert "needs encap mpls" in done.stderr
