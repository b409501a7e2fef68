"""--database all, against a model of the IGP's routes that is built on NetworkX."""
import itertools
import random

import networkx as nx
import pytest

from support import run, run_json
from support.areas import random_links, texts
from support.dumps import print_isis
from support.files import refusal, save


def name(igp, number):
    return f"192.0.2.{number}" if igp == "ospf" else f"r{number}"


def path_of(file, igp, source, target, *options):
    trace = run_json("trace", file, "--database", "all", "--from", name(igp, source),
                     "--to", name(igp, target), *options, status=None)
    return trace["outcome"] == "delivered" and [
        int(hop["router"].split(".")[-1].lstrip("r")) for hop in trace["hops"]] + [target]


def next_hops(links, igp, router, target):
    """RFC 2328 section 16, or ISO 10589 without leaking. Each router counts what the next pays."""
    graphs = {area: nx.MultiGraph([(a, b, {"weight": metric}) for a, b, metric, held in links
                                   if area in held]) for area in range(3)}
    homes = [area for area in graphs if target in graphs[area]]
    home = homes[0] if igp == "ospf" else homes[-1]

    def routes(at):
        """Cost and next hop, for each link and each way out of the area."""
        area = home if at in graphs[home] else min(a for a in graphs if at in graphs[a])
        graph = graphs[area]
        if area == home or (area and igp == "isis"):
            ends = {target} if area == home else set(graph) & set(graphs[0])
            left = nx.multi_source_dijkstra_path_length(graph, ends)
            return [(metric + left[to], to) for _, to, metric in graph.edges(at, data="weight")]
        ends = set(graph) & set(graphs[home] if not area else graphs[0])
        inner = graph.to_directed()
        inner.remove_edges_from(list(inner.out_edges(ends)))
        inner.add_weighted_edges_from(
            (end, "out", 0 if end == target else min(routes(end))[0]) for end in ends)
        left = nx.shortest_path_length(inner, target="out", weight="weight")
        return [(metric + left[to], to) for _, to, metric in graph.edges(at, data="weight")]

    found = routes(router)
    return {to for cost, to in found if cost == min(found)[0]}


@pytest.mark.parametrize("igp", ["ospf", "isis"])
@pytest.mark.parametrize("seed", [0, 2])
def test_paths_are_the_igps(tmp_path, igp, seed):
    links = random_links(seed)
    file = save(tmp_path, "".join(texts(links, igp)), "dump")
    flat = nx.MultiGraph([(a, b, {"weight": metric}) for a, b, metric, _ in links])
    longer = 0
    for source, target in random.Random(seed).sample(list(itertools.permutations(flat, 2)), 40):
        path = path_of(file, igp, source, target)
        for router, hop in zip(path, path[1:]):
            assert hop in next_hops(links, igp, router, target), path
        longer += nx.path_weight(flat, path, "weight") > nx.dijkstra_path_length(flat, source,
                                                                                 target)
    assert longer, "no rule was at work"


@pytest.mark.parametrize("igp", ["ospf", "isis"])
@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_every_single_failure_is_repaired_and_nothing_loops(tmp_path, igp, encap):
    for seed in range(5):
        file = save(tmp_path, "".join(texts(random_links(seed), igp)), "dump")
        none, one, two = run_json("verify", file, "--database", "all", "--encap", encap,
                                  "--failures", 2, status=None)["results"]
        assert none["delivered"] == 11 * 10 and one["delivered"] == one["cases"], seed
        assert not two["looped"] and 0.9 * two["connected"] < two["delivered"], seed


# The backbone is 1-2-3, and area 1 is the cheaper way round it.
BESIDE = [(1, 2, 10, {0}), (2, 3, 10, {0}), (1, 4, 1, {1}), (4, 5, 1, {1}), (5, 3, 1, {1})]


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_no_area_stands_in_for_the_backbone(tmp_path, igp):
    file = save(tmp_path, "".join(texts([*BESIDE, (3, 6, 1, {0})], igp)), "dump")
    first, second, middle = (f"{name(igp, a)}-{name(igp, b)}" for a, b in ((1, 2), (2, 3), (4, 5)))
    assert path_of(file, igp, 1, 6) == [1, 2, 3, 6]
    assert not path_of(file, igp, 1, 6, "--fail", first)
    assert {first, second} < set(run_json("check", file, "--database", "all")["bridges"])
    assert run("verify", file, "--database", "all", "--failures", 1, status=1)
    # But the backbone does join an area that has split.
    assert path_of(file, igp, 4, 5, "--fail", middle) == [4, 1, 2, 3, 5]
    # The converted file says the same.
    converted = save(tmp_path, run("convert", file, "--database", "all").stdout, "file.yaml")
    assert run("verify", converted, "--failures", 1, status=1).stdout.splitlines()[:6] == run(
        "verify", file, "--database", "all", "--failures", 1, status=1).stdout.splitlines()[:6]


def test_virtual_link_opens_its_transit_area(tmp_path):
    file = save(tmp_path, "".join(texts(BESIDE, "ospf", virtual=[(1, 3)])), "dump")
    found = run_json("check", file, "--database", "all")
    assert (found["links"], found["bridges"], found["warnings"]) == (5, [], [])
    assert path_of(file, "ospf", 1, 3) == [1, 4, 5, 3]
    run("verify", file, "--database", "all", "--failures", 1)


def test_second_piece_of_the_backbone_is_left_out_with_a_word(tmp_path):
    links = [(1, 2, 1, {0}), (2, 6, 1, {0}), (1, 3, 1, {1}), (3, 4, 1, {0})]
    done = run("verify", "-", "--database", "all", "--failures", 0,
               input="".join(texts(links, "ospf")))
    assert "cannot reach through the backbone were left out: 192.0.2.3 to 192.0.2.4" in done.stdout


@pytest.mark.parametrize("dialect", ["iosxr", "frr", "huawei"])
def test_link_of_both_levels_is_one_link(tmp_path, dialect):
    links = [(1, 2, 5, {0, 1}), (2, 3, 5, {0}), (2, 3, 6, {1}), (1, 4, 5, {1})]
    topology = run_json("convert", "-", "--database", "all",
                        input="".join(texts(links, "isis", [dialect])))
    assert sorted((link["metric"], *sorted(link["ends"]), link.get("area", ""),
                   "backbone" in link) for link in topology["links"]) == [
        (5, "r1", "r2", "49.0001", True), (5, "r1", "r4", "49.0001", False),
        (5, "r2", "r3", "", False), (6, "r2", "r3", "49.0001", False)]


def test_lan_of_both_levels_is_one_lan():
    level = {"routers": {n: f"r{n}" for n in (1, 2, 3)}, "links": [], "overloaded": set()}
    for members in {1: 5, 2: 5, 3: 5}, {2: 5, 1: 5, 3: 5}:
        text = (print_isis({**level, "lan": members}, "eos", 1) +
                print_isis({**level, "lan": {1: 5, 2: 5}}, "eos"))
        [lan] = run_json("convert", "-", "--database", "all", input=text)["lans"]
        assert [(member["area"], "backbone" in member) for member in lan["members"]] == [
            ("49.0000", True), ("49.0000", True), ("49.0000", False)]


@pytest.mark.parametrize("igp, dialects", [("ospf", ["frr", "junos", "mikrotik"]),
                                           ("isis", ["junos", "frr", "nokia"])])
def test_folder_of_several_vendors_dumps(tmp_path, igp, dialects):
    links = random_links(0)
    backbone, first, second = texts(links, igp, dialects)
    for file, text in {"a": backbone, "b": first, "c": second, "again": texts(links, igp)[1],
                       "notes": "to do\n"}.items():
        save(tmp_path, text, file)
    found = run_json("check", tmp_path, "--database", "all")
    assert (found["routers"], found["links"]) == (11, len(links))
    assert found["warnings"] == ["notes shows the contents of no LSP or LSA, and was left out"]
    assert run_json("check", tmp_path)["links"] == len(links)
    assert run_json("check", tmp_path, "--database", "0" if igp == "ospf" else "L2")["links"] == 5


@pytest.mark.parametrize("dialect", ["iosxr", "frr"])
def test_areas_of_level_1_go_by_their_addresses(tmp_path, dialect):
    text = "".join(texts(random_links(0), "isis", [dialect]))
    for area, router in ("49.0001", "r10"), ("core/area-49.0002", "r20"):
        routers = run_json("convert", "-", "--database", area, input=text)["routers"]
        assert len(routers) == 5 and router in routers
    assert "core/area-49.0002 (5 routers)" in refusal(tmp_path, text, "--database", "49.0003")


@pytest.mark.parametrize("command", [["check"], ["verify", "--failures", 0]])
def test_verdict_on_one_area_says_so(command):
    backbone, area = texts(BESIDE, "ospf")
    for options in [], ["--database", "0"]:
        assert "This covers OSPF 1/area-0.0.0.0 only, and not 1/area-0.0.0.1 (4 routers)" in run(
            *command, "-", *options, input=backbone + area).stdout
    assert "only" in run_json(*command, "-", input=backbone + area)["covers"]
    assert "This covers" not in run(*command, "-", input=backbone).stdout
    attached = texts(BESIDE, "isis")[1].replace("0/0/0", "1/0/0", 1)
    assert "Border routers lead to other areas" in run(*command, "-", input=attached).stdout
