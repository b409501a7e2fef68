"""Prefixes with several exits, in the simulator and in the kernel's program."""
import random

import pytest

from support import require_root, run, run_json, write_topology
from support.proof import ENCAPS, network, routers_of, run_in_shell, trace, with_encap
from support.shared_networks import (add_exits, connected_prefix_cases, distances, link_names,
                                     random_network)

PREFIX, ADDRESS = "198.51.100.0/24", "198.51.100.9"


def with_exits(topology, *names, **terms):
    for index, (name, router) in enumerate(topology["routers"].items(), 1):
        router["index"] = index
        if name in names:
            router.update(edges=["e0"], prefixes=[{"prefix": PREFIX, **terms.get(name, {})}])
    return topology


def fail_edges(*routers):
    return [f"--fail-edge={router}:e0" for router in routers]


def shared_rows(path, failures, *options, status=None):
    result = run_json("verify", path, "--failures", failures, *options, status=status)
    return result["shared_prefixes"]["results"]


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("seed", range(6))
def test_a_prefix_is_delivered_while_a_path_to_a_working_exit_remains(tmp_path, seed, encap):
    topology = {**with_encap(random_network(seed, 6, 7, seed % 2), encap),
                "anycast": ["lowest-index", "shared"][seed // 3],
                "php": ["php", "no-php", "explicit-null"][seed % 3]}
    addresses = add_exits(topology, seed)
    risks = link_names(topology) + [edge for exits in addresses.values() for edge in exits.values()]
    path = write_topology(tmp_path, topology)
    for row in shared_rows(path, 2, "--fail-links", "--fail-edges", status=0):
        expected = connected_prefix_cases(topology, addresses, risks, row["failures"])
        assert (row["connected"], row["delivered"], row["looped"]) == (expected, expected, 0)
    for row in shared_rows(path, 9, "--fail-edges", status=0):
        assert (row["delivered"], row["looped"]) == (row["connected"], 0)


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("seed", range(3))
def test_the_subnet_of_a_link_is_delivered_by_any_router_on_it(tmp_path, seed, encap):
    """As an IGP describes them. No edge leads there, so one that fails changes nothing."""
    topology = with_encap(random_network(seed, 5, 6, 1), encap)
    addresses = {}
    for number, link in enumerate(topology["links"]):
        link["ipv4"] = [f"172.16.{number}.{host}/24" for host in (1, 2)]
        addresses[f"172.16.{number}.0/24"] = dict.fromkeys(link["ends"])
    members = topology["lans"][0]["members"]
    for host, member in enumerate(members, 1):
        member["ipv4"] = f"172.17.0.{host}/24"
    addresses["172.17.0.0/24"] = dict.fromkeys(member["router"] for member in members)
    for metric, (subnet, exits) in enumerate(addresses.items()):
        for name in exits:
            topology["routers"][name].setdefault("prefixes", []).append(
                {"prefix": subnet, "metric": metric})
    topology["routers"][members[0]["router"]]["edges"] = ["e0"]
    path, risks = write_topology(tmp_path, topology), link_names(topology)
    for row in shared_rows(path, 2, status=0):
        expected = connected_prefix_cases(topology, addresses, risks, row["failures"])
        assert (row["connected"], row["delivered"]) == (expected, expected)
    at = members[0]["router"]
    assert trace(path, at, "172.17.0.1", (), f"--fail-edge={at}:e0")["at"] == at


def test_a_router_that_has_left_a_lan_reaches_its_subnet_through_another(tmp_path):
    members = [{"router": name, "ipv4": f"172.17.0.{host}/24", "down": name == "a"}
               for host, name in enumerate("abc", 1)]
    topology = network("a b", "b c", lans=[{"name": "ix", "members": members}])
    topology["routers"]["b"]["prefixes"] = ["172.17.0.0/24"]
    assert routers_of(trace(write_topology(tmp_path, topology), "a", "172.17.0.9")) == ["a", "b"]


@pytest.mark.parametrize("seed", range(6))
def test_traffic_leaves_a_dead_exit_router(tmp_path, seed):
    topology = with_encap(random_network(seed, 7, 12, seed % 2), ENCAPS[seed % 3])
    addresses = add_exits(topology, seed)
    path = write_topology(tmp_path, {**topology, "protect": "node"})
    for row in shared_rows(path, 2, "--fail-routers"):
        assert row["connected"] == connected_prefix_cases(topology, addresses, topology["routers"],
                                                          row["failures"])
        assert row["looped"] == 0 and row["delivered"] <= row["connected"]
        assert row["failures"] == 2 or row["delivered"] == row["connected"]


@pytest.mark.parametrize("seed", range(4))
def test_the_first_choice_is_the_cheapest_exit(tmp_path, seed):
    topology = random_network(seed, 7, 10, 1, without_transit=1)
    addresses = add_exits(topology, seed)
    path = write_topology(tmp_path, topology)
    for source in topology["routers"]:
        reached = distances(topology, source)
        for address, exits in addresses.items():
            costs = {name: reached[name] + offer["metric"] for name in exits if name in reached
                     for offer in topology["routers"][name]["prefixes"]
                     if exits[name] == f"{name}:{offer['edge']}"}
            end = trace(path, source, address)["at"]
            assert end == source if source in exits or not costs else (
                costs[end] == min(costs.values()))
    for row in shared_rows(path, 2, "--fail-links", "--fail-edges"):
        assert row["looped"] == 0 and row["delivered"] <= row["connected"]


@pytest.mark.parametrize("keys, terms, ends", [
    ({}, {}, {"b"}), ({"anycast": "shared"}, {}, {"b", "c"}),
    ({"anycast": "shared"}, {"b": {"metric": 1}}, {"c"}),
    ({}, {"b": {"tier": 1}, "c": {"metric": 50}}, {"c"})])
def test_equally_near_exits(tmp_path, keys, terms, ends):
    path = write_topology(tmp_path, with_exits(network("a b", "a c", **keys), "b", "c", **terms))
    assert {trace(path, "a", ADDRESS, (), "--flow", flow)["at"] for flow in range(1, 17)} == ends


def test_a_working_exit_is_kept_through_a_link_failure(tmp_path):
    path = write_topology(tmp_path, with_exits(network("a b", "a c 2", "a d", "d b 9"), "b", "c"))
    assert routers_of(trace(path, "a", ADDRESS, ["ab"])) == ["a", "d", "b"]


@pytest.mark.parametrize("encap", ENCAPS)
def test_the_next_exit_is_the_nearest_and_the_last_drops(tmp_path, encap):
    topology = with_exits(network("a b", "b c 5", "b d", "c d 5"), "b", "c", "d")
    path = write_topology(tmp_path, with_encap(topology, encap))
    assert routers_of(trace(path, "a", ADDRESS, (), *fail_edges("b"))) == ["a", "b", "d"]
    assert trace(path, "a", ADDRESS, (), *fail_edges("b", "d"))["at"] == "c"
    lost = trace(path, "a", ADDRESS, (), *fail_edges("b", "c", "d"))
    assert (lost["outcome"], lost["reason"]) == ("dropped", "no_exit")


def test_one_failure_cuts_many_exits_off(tmp_path):
    far = [f"x{i}" for i in range(20)]
    topology = network("a b", "a c", "b hub", "c hub", *(f"hub {name}" for name in far), "a z 50")
    path = write_topology(tmp_path, with_exits(topology, *far, "z"))
    for failed in ["ab", "ac"], ["bhub", "chub"]:
        traced = trace(path, "a", ADDRESS, failed)
        assert (traced["outcome"], traced["at"]) == ("delivered", "z")


@pytest.mark.parametrize("encap", ENCAPS)
def test_the_kernels_program_does_the_same(tmp_path, encap):
    require_root()
    topology = with_encap(random_network(2, 6, 8, 1), encap)
    addresses, draw = add_exits(topology, 2), random.Random(2)
    path, moved = write_topology(tmp_path, topology), 0
    for address, exits in 2 * list(addresses.items()):
        source = draw.choice(list(topology["routers"]))
        first = trace(path, source, address)["at"]
        options = [f"--fail-edge={exits[first]}" if first == source or draw.random() < 0.5
                   else f"--fail-router={first}", f"--fail-edge={draw.choice([*exits.values()])}"]
        native = trace(path, source, address, (), *options)
        assert trace(path, source, address, (), *options, "--engine", "xdp") == native
        moved += native["outcome"] == "delivered"
    assert moved >= 3


def test_a_policy_falls_back_too(tmp_path):
    policy = {"from": "a", "to": "c", "prefixes": ["198.51.100.128/25"], "segments": []}
    topology = network("a b", "a c 5", policies=[policy])
    path = write_topology(tmp_path, with_exits(topology, "b", "c"))
    assert trace(path, "a", "198.51.100.129")["at"] == "c"
    assert trace(path, "a", "198.51.100.129", ["ac"])["at"] == "b"
    assert run("verify", path, "--fail-links", "--fail-edges").returncode == 0


def test_no_summary_hides_a_lost_prefix(tmp_path):
    topology = with_exits(network("a b", "a c 2", "b c"), "b", "c")
    topology["routers"]["b"]["stock"] = True
    path = write_topology(tmp_path, topology)
    options = [path, "--fail-edges", "--failures", 1]
    result = run_json("verify", *options, status=1)
    assert all(row["delivered"] == row["connected"] for row in result["results"])
    lost = result["counterexample"]
    assert (lost["to"], lost["failed"], lost["failed_edges"]) == ("198.51.100.1", [], ["b:e0"])
    assert run_in_shell(lost["command"])["reason"] == "edge_down"
    assert "Every connected" not in run("verify", *options, status=1).stdout
    assert run("verify", *options, "--samples", 200, status=1)
    assert "lost to prefixes" in run("compare", *options).stdout
    page = run_json("report", *options, "--schemes", "ti-mfa", "-o", tmp_path / "page.html")
    assert [case["kind"] for case in page["schemes"][0]["worst"]] == ["prefix"]


def test_a_prefix_may_name_one_vlan_of_an_interface(tmp_path):
    topology = with_exits(network("a b", "a c 2"), "b", "c", b={"edge": "e0.7"})
    topology["routers"]["b"]["edges"] = [{"interface": "e0", "vlan": vlan} for vlan in (7, 8)]
    path = write_topology(tmp_path, topology)
    assert [trace(path, "a", ADDRESS, (), f"--fail-edge=b:e0.{vlan}")["at"]
            for vlan in (7, 8)] == ["c", "b"]


def test_edges_must_exist_to_fail(tmp_path):
    path = write_topology(tmp_path, network("a b"))
    assert "needs edges" in run("verify", path, "--fail-edges", status=2).stderr
    path = write_topology(tmp_path, with_exits(network("a b"), "b"))
    refusal = run("trace", path, "--from=a", "--to=b", "--fail-edge=b:e1", status=2).stderr
    assert 'did you mean "b:e0"' in refusal
