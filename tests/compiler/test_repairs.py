"""Each repair that `compile` lists, against a brute-force model."""
import pytest

from support import TOPO, run_json, write_topology
from support.networks import random_network, shuffled
from support.repair_model import Model


def compiled(tmp_path, network, *options):
    return run_json("compile", write_topology(tmp_path, network), *options)


def check_path(model, repair, avoided):
    walks = model.walks(repair)
    crossed = {link for walk in walks for link, _ in walk}
    assert walks and not crossed & avoided, f"not safe on every branch: {repair}"
    assert walks <= model.paths(repair["router"], repair["target"], avoided), \
        f"not a shortest path: {repair}"
    assert len(repair["segments"]) == \
        model.fewest_segments(repair["router"], repair["target"], avoided), \
        f"not the fewest segments: {repair}"


@pytest.mark.parametrize("seed", range(24))
def test_repairs_are_safe_shortest_and_of_fewest_segments(tmp_path, seed):
    network = random_network(seed, 6 + seed % 6, 4 + seed % 7, max_metric=[1, 2, 3, 9][seed % 4],
                             depth=3 if seed % 6 < 2 else 2)
    if seed % 5 == 0:
        network["links"][-1]["down"] = True
    model, result = Model(network), compiled(tmp_path, network)
    assert result["repairs"]
    for repair in result["repairs"]:
        avoided = frozenset(repair["failed"])
        if len(avoided) > network["depth"]:
            ends = repair["router"], repair["target"]
            without = avoided | model.links_at(model.dead_router(*ends, avoided))
            avoided = without if model.paths(*ends, without) else avoided
            assert (repair["protects"] == "node") == bool(model.paths(*ends, without))
        check_path(model, repair, avoided)
    for state in result["unrepaired"]:
        assert state["reason"] == "unreachable"
        assert not model.paths(state["router"], state["target"], frozenset(state["failed"]))


def test_a_node_segment_is_not_used_if_one_equal_cost_branch_is_unsafe(tmp_path):
    """From a, p is as near through s and the failed link as it is over ap."""
    links = [("st", "s", "t", 1), ("sa", "s", "a", 1), ("ap", "a", "p", 3), ("pt", "p", "t", 1)]
    network = {"routers": list("satp"), "depth": 1,
               "links": [{"name": n, "ends": [a, b], "metric": m} for n, a, b, m in links]}
    [repair] = compiled(tmp_path, network, "--router", "s", "--target", "t")["repairs"]
    assert (repair["via"], repair["segments"]) == ("sa", [{"link": "ap"}])


@pytest.mark.parametrize("protect", ["node", "srlg"])
@pytest.mark.parametrize("scheme", ["ti-lfa", "ti-mfa"])
def test_node_and_srlg_protection_fall_back_only_when_they_must(tmp_path, scheme, protect):
    achieved = set()
    for seed in range(6):
        network = random_network(seed, 8, 6, srlgs=3, scheme=scheme, protect=protect)
        model, result = Model(network), compiled(tmp_path, network)
        for repair in (repair for repair in result["repairs"] if len(repair["failed"]) <= 2):
            failed, avoided = frozenset(repair["failed"]), model.shared_fate(repair, protect)
            ends = {model.far_end(link, repair["router"])
                    for link in failed & model.links_at(repair["router"])}
            if not model.paths(repair["router"], repair["target"], avoided):
                expected, avoided = ("link", "no-path"), failed
            elif protect == "node" and ends == {repair["target"]}:
                expected = ("link", "neighbor-is-target")
            else:
                expected = (protect, None)
            assert (repair["protects"], repair.get("fallback")) == expected, repair
            check_path(model, repair, avoided)
            achieved.add(expected)
        assert result["summary"]["fallbacks"] == \
            sum(repair.get("fallback") == "no-path" for repair in result["repairs"])
    assert achieved >= {(protect, None), ("link", "no-path")}


@pytest.mark.parametrize("scheme", ["ti-lfa", "ti-lfa-flush", "ti-mfa", "ti-mfa-no-flush"])
def test_the_order_of_the_file_changes_nothing(tmp_path, scheme):
    for seed in range(5):
        network = random_network(seed, 12, 12, max_metric=2, srlgs=3, scheme=scheme, depth=3,
                                 protect=["link", "node", "srlg"][seed % 3])
        assert compiled(tmp_path, shuffled(network, seed)) == compiled(tmp_path, network)


def test_fig2_needs_four_segments():
    """Observation 2 of the TI-MFA paper. The first hop does the work of one of them."""
    repairs = run_json("compile", TOPO / "fig2.yaml", "--router", "vr", "--target", "t")["repairs"]
    [repair] = [repair for repair in repairs if set(repair["failed"]) == {"em", "er"}]
    assert repair["via"] == "v2-vr"
    assert repair["segments"] == [{"link": "v1-v2"}, {"node": "u2"}, {"link": "u1-u2"}]


@pytest.mark.parametrize("encap, msd", [("mpls", 3), ("srv6", 1)])
def test_repairs_beyond_the_sid_depth_are_reported_and_not_installed(tmp_path, encap, msd):
    def key(repair):
        return repair["router"], repair["target"], *repair["failed"]

    network = random_network(3, 10, 5, max_metric=9, depth=1, encap=encap)
    free = compiled(tmp_path, network)["repairs"]
    limited = compiled(tmp_path, {**network, "msd": msd})
    deep = {key(repair): repair["sid_depth"] for repair in free if repair["sid_depth"] > msd}
    assert deep and limited["summary"]["too_deep"] == len(deep)
    assert limited["repairs"] == [repair for repair in free if key(repair) not in deep]
    assert deep == {key(state): state["sid_depth"] for state in limited["unrepaired"]
                    if state["reason"] == "too-deep"}

    path = write_topology(tmp_path, {**network, "msd": msd})
    one_failure = run_json("verify", path, "--failures", 1, status=1)["results"][1]
    assert one_failure["delivered"] < one_failure["connected"] and not one_failure["looped"]


def test_node_protection_that_is_too_deep_falls_back_to_the_link(tmp_path):
    links = [("s", "n", 1), ("n", "t", 1), ("s", "a", 1), ("a", "n", 1), ("a", "b", 50),
             ("b", "t", 50)]
    network = {"routers": list("sntab"), "scheme": "ti-lfa", "protect": "node",
               "links": [{"ends": [a, b], "metric": metric} for a, b, metric in links]}
    options = "--router", "s", "--target", "t"
    [repair] = compiled(tmp_path, network, *options)["repairs"]
    assert (repair["protects"], repair["sid_depth"]) == ("node", 2)
    [repair] = compiled(tmp_path, {**network, "msd": 1}, *options)["repairs"]
    assert (repair["protects"], repair["fallback"], repair["segments"]) == ("link", "too-deep", [])
