"""report: its data against NetworkX, and its page in headless Chromium."""
import itertools

import networkx as nx
import pytest

from support import TOPO, run, run_json, write_topology
from support.networks import random_network
from support.proof import connected_pairs, graph_without, network, run_in_shell, trace

EUROPE = TOPO / "europe.yaml"

OVERLAPPING_NAMES = """
    const boxes = [...document.querySelectorAll(".name")].map(name => name.getBoundingClientRect())
        .filter(box => box.width);
    const cover = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 4 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
    return [boxes.length, boxes.filter(a => boxes.some(b => a !== b && cover(a, b))).length];
"""


def find(browser, selector):
    return browser.find_elements("css selector", selector)


@pytest.mark.parametrize("seed", range(4))
def test_weak_spots_are_those_that_networkx_finds(tmp_path, seed):
    topology = random_network(seed)
    anchor = next(iter(topology["routers"]))
    tail = network(f"{anchor} x", "x y", "y z", "z x")
    topology["routers"] = {**tail["routers"], **topology["routers"]}
    topology["links"] += tail["links"]
    data = run_json("report", write_topology(tmp_path, topology), "--failures", 0)
    names = [link["name"] for link in topology["links"]]

    def cut_off(*failed):
        return connected_pairs(topology) - connected_pairs(topology, failed)
    bridges = {name: cut_off(name) for name in names if cut_off(name)}
    others = [name for name in names if name not in bridges]
    paired = {name: max(cut_off(name, other) for other in others) for name in others}
    assert {weak["link"]: weak["pairs"] for weak in data["weak_links"]} == \
        {**bridges, **{name: pairs for name, pairs in paired.items() if pairs}}
    assert {cut["router"] for cut in data["cut_routers"]} == \
        set(nx.articulation_points(nx.Graph(graph_without(topology))))


def test_the_worst_failures_come_first_with_exact_losses(tmp_path):
    topology = network("a b", "b c", "c d", "d a 5", scheme="none")
    path = write_topology(tmp_path, topology)
    worst = run_json("report", path, "--schemes", "none")["schemes"][0]["worst"]
    assert [(case["failed"], case["lost"]) for case in worst][0] == (["bc"], 8)
    for case in worst:
        assert case["lost"] == sum(trace(path, *pair, case["failed"])["outcome"] != "delivered"
                                   for pair in itertools.permutations("abcd", 2))


def test_every_case_shown_is_reproduced_by_its_command():
    for scheme in run_json("report", EUROPE, "--schemes", "ti-lfa")["schemes"]:
        assert {case["kind"] for case in scheme["worst"]} == {"lost", "deepest", "longest"}
        for case in scheme["worst"]:
            assert run_in_shell(case["command"]) == case["trace"]
            assert case["trace"]["outcome"] == case["outcome"]


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_click_draws_the_path_and_its_stacks(browser, show, encap):
    data = show(EUROPE, "--encap", encap)
    assert data["layout"] == "geographic"
    assert len(find(browser, "#delivery polyline")) == len(data["schemes"]) >= 4
    assert f"MTU {1500 + data['schemes'][-1]['max_overhead']}" in find(browser, "#facts")[0].text
    find(browser, "#scheme option[value=ti-lfa]")[0].click()
    find(browser, "#cases .item")[0].click()

    case = data["schemes"][1]["worst"][0]
    rows = find(browser, "#journey tbody tr")
    assert len(rows) == len(find(browser, "#overlay .hop")) == len(case["trace"]["hops"])
    assert len(find(browser, "#overlay .failed")) == len(case["failed"])
    for row, hop in zip(rows, case["trace"]["hops"]):
        assert all(str(word) in row.text for word in [hop["router"], *hop["stack"]])
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_north_is_up_and_the_pacific_is_whole(browser, show, tmp_path):
    topology = network("tokyo honolulu", "honolulu seattle", "tokyo relay", "relay seattle")
    for name, latitude, longitude in ("tokyo", 36, 140), ("honolulu", 21, -158), \
            ("seattle", 48, -122):
        topology["routers"][name] = {"latitude": latitude, "longitude": longitude}
    show(write_topology(tmp_path, topology))
    tokyo, honolulu, seattle, relay = (router.rect for router in find(browser, ".router"))
    assert tokyo["x"] < honolulu["x"] < seattle["x"] and tokyo["x"] < relay["x"] < seattle["x"]
    assert seattle["y"] < tokyo["y"] < honolulu["y"]


def test_names_stay_text(browser, show, tmp_path):
    names = ["</script><script>window.hit=1</script>", "<img/src=x/onerror=window.hit=1>",
             "\"'&amp;<!--", "{{data}}Zürich"]
    links = [f"{a} {b}" for a, b in zip(names, names[1:] + names[:1])] + [f"{names[0]} <i>"]
    show(write_topology(tmp_path, network(*links), "<u>net.yaml"), "--scheme", "none")
    for item in find(browser, ".item, #verdict .action"):
        item.click()
        assert not find(browser, "img, i, u") and len(find(browser, "script")) == 2
    assert browser.execute_script("return window.hit") is None
    assert [title.get_attribute("textContent") for title in find(browser, ".router title")] == \
        names + ["<i>"]
    assert find(browser, "h1")[0].text == "<u>net.yaml"
    assert len(find(browser, ".link.bridge")) == len(find(browser, ".router.cut")) == 1


@pytest.mark.parametrize("options", [[], ["--samples", 5]])
def test_a_lone_router_has_a_page_too(browser, show, tmp_path, options):
    show(write_topology(tmp_path, {"routers": ["a"]}), *options)
    assert "1 router and 0 links" in find(browser, "#scope")[0].text


def test_300_routers_stay_legible(browser, show, tmp_path):
    graph = nx.connected_watts_strogatz_graph(300, 4, 0.05, seed=1)
    path = write_topology(tmp_path, network(*(f"router-{a} router-{b}" for a, b in graph.edges)))
    assert show(path, "--schemes", "none", "--scheme", "none", "--failures", 1,
                "--samples", 100, "--targets", 2)["layout"] == "graphviz"
    shown, overlapping = browser.execute_script(OVERLAPPING_NAMES)
    assert shown >= 50 and overlapping == 0
    for _ in range(3):
        find(browser, "#zoom-in")[0].click()
    assert browser.execute_script(OVERLAPPING_NAMES) == [300, 0]


def test_demands_add_what_optimize_finds(browser, show):
    options = ["--demands", TOPO / "europe-demands.csv", "--theta", 0.9]
    states = show(EUROPE, *options, "--failures", 1)["utilization"]["states"]
    optimized = run_json("optimize", EUROPE, *options)
    expected = {state["failed"][0]: state for state in optimized["failures"]}
    for state in states[1:]:
        for key in "mlu", "shortest_path_mlu":
            assert state[key] == pytest.approx(expected[state["failed"]][key])
    rows = find(browser, "#utilisation tbody tr")
    worst = max(states, key=lambda state: state["shortest_path_mlu"])
    assert len(rows) == len(states) == len(expected) + 1
    assert f"{worst['shortest_path_mlu']:.1%}" in rows[1].text


def test_without_graphviz_the_routers_stand_in_a_circle(tmp_path):
    data = run_json("report", TOPO / "fig1.yaml", "-o", tmp_path / "page.html", env={"PATH": ""})
    assert data["layout"] == "circle"


def test_a_refusal_leaves_the_old_page(tmp_path):
    page = tmp_path / "page.html"
    page.write_text("old")
    run("report", EUROPE, "-o", page, "--scheme", "r-mpls", "--encap", "srv6", status=2)
    assert page.read_text() == "old" and list(tmp_path.iterdir()) == [page]
    assert "--output" in run("report", EUROPE, status=2).stderr
