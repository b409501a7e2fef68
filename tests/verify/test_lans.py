"""LANs, routers without transit, and stock routers as an IGP describes them."""
import itertools
import random

import pytest

from support import TOPO, require_root, run, run_json, write_topology
from support.proof import ENCAPS, network, routers_of, trace, verify, with_encap
from support.shared_networks import connected_cases, distances, link_names, random_network

# d is behind the LAN, and has a dear link of its own to a.
SWITCHED = network("a d 9", "b d", "c d 2", lans=[{"name": "ix", "members": ["a", "b", "c"]}])


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("seed", range(8))
def test_ti_mfa_delivers_every_connected_case(tmp_path, seed, encap):
    topology = {**with_encap(random_network(seed), encap), "depth": 3,
                "protect": ["link", "node"][seed % 2]}
    for row in verify(write_topology(tmp_path, topology), 3 - (encap != "mpls"))["results"]:
        expected = connected_cases(topology, link_names(topology), row["failures"])
        assert (row["connected"], row["delivered"], row["looped"]) == (expected, expected, 0)


@pytest.mark.parametrize("seed", range(12))
def test_no_path_passes_a_router_without_transit(tmp_path, seed):
    topology = with_encap(random_network(seed, links=9, lans=seed % 3, without_transit=2),
                          ENCAPS[seed // 4])
    path, links = write_topology(tmp_path, topology), link_names(topology)
    result = verify(path, 2)
    for row in result["results"]:
        assert row["connected"] == connected_cases(topology, links, row["failures"])
        assert row["looped"] == 0
    for row in verify(path, 2, "--fail-routers")["results"]:
        assert row["connected"] == connected_cases(topology, topology["routers"], row["failures"])

    # What is lost would have to turn back through the router that sent it.
    closed = {name for name, router in topology["routers"].items() if router}
    assert not result["counterexample"] or result["counterexample"]["from"] in closed
    draw = random.Random(seed)
    for _ in range(12):
        (source, target), failed = draw.sample(list(topology["routers"]), 2), draw.sample(links, 2)
        assert trace(path, source, target)["metric"] == distances(topology, source).get(target, 0)
        traced = trace(path, source, target, failed)
        assert not closed & set(routers_of(traced)[1:]) - {target}
        if source not in closed:
            assert (traced["outcome"] == "delivered") == (
                target in distances(topology, source, failed))


@pytest.mark.parametrize("failed, carried", [(["ix-b"], ["ix-b"]), (["ix-a"], []),
                                             (["ix-b", "cd"], ["cd", "ix-b"])])
def test_a_packet_names_the_attachment_that_failed(tmp_path, failed, carried):
    traced = trace(write_topology(tmp_path, SWITCHED), "a", "d", failed)
    assert traced["outcome"] == "delivered"
    assert max((sorted(hop["carried"]) for hop in traced["hops"]), key=len) == carried
    assert traced["hops"][0]["link"] == ("ad" if failed == ["ix-a"] else "ix-a")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_the_kernels_program_does_the_same(tmp_path, encap):
    require_root()
    path = write_topology(tmp_path, with_encap(SWITCHED, encap))
    for source, target, *failed in [("a", "d", "ix-b"), ("a", "b", "ix-a"), ("c", "a", "ix-a"),
                                    ("b", "a", "ix-a", "ix-c"), ("a", "d", "ix-b", "cd")]:
        native = trace(path, source, target, failed)
        assert native["outcome"] == "delivered"
        assert trace(path, source, target, failed, "--engine", "xdp") == native


def test_a_router_prepares_the_repairs_that_the_whole_network_lists(tmp_path):
    for seed in range(4):
        path = write_topology(tmp_path, random_network(seed, 9, 10, 1, without_transit=seed % 3))
        whole = run_json("compile", path)["repairs"]
        for router in sorted({repair["router"] for repair in whole}):
            assert run_json("compile", path, "--router", router)["repairs"] == [
                repair for repair in whole if repair["router"] == router]


def test_check_report_and_convert(tmp_path):
    topology = network("a b", lans=[{"name": "ix", "members": ["a", "b", {"router": "c"}]}])
    topology["routers"]["c"] = {}
    path = write_topology(tmp_path, topology)
    checked = run_json("check", path)
    assert (checked["links"], checked["lans"], checked["bridges"]) == (1, 1, ["ix-c"])
    weak = run_json("report", path, "-o", tmp_path / "page.html")["weak_links"]
    assert (weak[0]["link"], weak[0]["pairs"]) == ("ix-c", 4)
    assert (tmp_path / "page.html").read_text().count('id="link-') == 4
    pinned = run_json("convert", path, "--pin")
    assert run_json("convert", write_topology(tmp_path, pinned), "--pin") == pinned


def test_a_policy_crosses_a_lan_to_the_neighbor_that_it_names(tmp_path):
    policy = {"from": "a", "to": "d", "segments": ["b", {"link": "ix-b", "to": "c"}]}
    path = write_topology(tmp_path, {**SWITCHED, "policies": [policy]})
    assert routers_of(trace(path, "a", "d"))[:3] == ["a", "b", "c"]
    assert run_json("convert", path)["policies"][0]["segments"][1] == policy["segments"][1]


def test_export_sets_a_lans_interface_up_once(tmp_path):
    topology = network("a d", stock=True, lans=[{"name": "ix", "members": [
        {"router": name, "interface": "eth0", "ipv4": f"192.0.2.{host}/24"}
        for host, name in enumerate("abc", 1)]}])
    topology["routers"].update(b={}, c={})
    script = run("export", write_topology(tmp_path, topology), "--format", "iproute2",
                 "--router", "a").stdout
    assert script.count("ip address replace 192.0.2.1/24 dev eth0") == 1
    assert "via inet 192.0.2.2 dev eth0" in script and "via inet 192.0.2.3 dev eth0" in script


@pytest.mark.parametrize("command, who", [
    *((["verify", "--scheme", scheme], f"scheme {scheme}")
      for scheme in ("r-mpls", "facility", "backup-paths", "arborescence")),
    (["backups", "--failures", 1], "backups"), (["compare", "--hit-both"], "--hit-both"),
    (["disjoint", "--from", "a", "--to", "b", "--from", "a", "--to", "d"], "disjoint"),
    (["optimize", "--demands", TOPO / "europe-demands.csv"], "optimize")])
def test_what_cannot_handle_them_says_so(tmp_path, command, who):
    closed = network("a b", "b d", "a d")
    closed["routers"]["b"] = {"transit": False}
    for topology, what in (SWITCHED, 'LANs, such as "ix"'), (closed, "routers without transit"):
        refusal = run(command[0], write_topology(tmp_path, topology), *command[1:], status=2)
        assert f"{who} cannot handle {what}" in refusal.stderr


@pytest.mark.parametrize("lan, message", [
    ({"members": ["a", "a"]}, 'has router "a" twice'), ({"members": []}, "has 0 members"),
    ({"members": ["a", "bb"]}, 'did you mean "b"'),
    ({"members": [{"router": "a", "labels": {"b": 15001}}]}, "not another member"),
    ({"members": [{"router": name, "ipv4": "192.0.2.1/24"} for name in "ab"]}, "two members")])
def test_bad_lans_are_refused(tmp_path, lan, message):
    path = write_topology(tmp_path, network("a b", lans=[{"name": "ix", **lan}]))
    assert message in run("check", path, status=2).stderr


def ring_of_stock_routers(**routers):
    """Only a runs Sidestep, and the way round its link to b needs an adjacency of d or of e."""
    topology = network("a b", "a c", "c d", "d b 10", "c e 2", "e b 10", stock=True, exported=False)
    topology["routers"].update({"a": {"stock": False}, **routers})
    return topology


def test_a_repair_uses_only_what_stock_routers_advertise(tmp_path):
    topology = ring_of_stock_routers()
    assert trace(write_topology(tmp_path, topology), "a", "b", ["ab"])["outcome"] == "dropped"
    topology["links"][5]["labels"] = [15007, None]
    traced = trace(write_topology(tmp_path, topology), "a", "b", ["ab"])
    assert routers_of(traced) == ["a", "c", "e", "b"]
    assert not any(hop["carried"] for hop in traced["hops"])


@pytest.mark.parametrize("seed", range(6))
def test_no_marker_reaches_a_target_that_cannot_pop_it(tmp_path, seed):
    """The simulator drops a packet that brings one. Without transit, r0 is never more than a target
    or a sender, and only as a sender does it lose packets."""
    topology = random_network(seed, links=10, lans=seed % 2)
    topology["routers"]["r0"] = {"stock": True, "transit": False,
                                 "php": ["php", "no-php"][seed % 2]}
    if seed > 3:
        topology["routers"]["r0"]["srgb"] = [30000, 37999]
    exported = verify(write_topology(tmp_path, topology), 2)["results"]
    path = write_topology(tmp_path, {**topology, "exported": False})
    for row, expected in zip(verify(path, 2)["results"], exported):
        assert (row["delivered"], row["looped"]) == (expected["delivered"], 0)


def test_the_kernels_program_takes_markers_off(tmp_path):
    require_root()
    for metric in 1, 9:
        topology = network("a t", "a b", "b t", "b c", "c d", f"d t {metric}", exported=False)
        topology["routers"]["t"] = {"stock": True}
        path = write_topology(tmp_path, topology)
        for failed in ["at"], ["at", "bt"]:
            traced = trace(path, "a", "t", failed, "--engine", "xdp")
            assert traced["outcome"] == "delivered" and traced["hops"][-1]["stack"] == []
            assert sorted(traced["hops"][-2]["carried"]) == failed


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_router_without_segments_gets_plain_ip(tmp_path, encap):
    for seed in range(6):
        topology = with_encap(random_network(seed, links=9, lans=1), encap)
        topology["routers"]["r0"] = {"stock": True, "sr": False}
        path = write_topology(tmp_path, topology)
        intact, broken = verify(path, 1)["results"]
        assert intact["delivered"] == intact["connected"] and not broken["looped"]
        for source, target in itertools.permutations(["r0", "r1", "r2"], 2):
            for failed in [], link_names(topology)[seed:seed + 1]:
                hops = trace(path, source, target, failed)["hops"]
                assert not any(hop["stack"] for hop in hops if hop["next"] == "r0")
