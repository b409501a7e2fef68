"""SR policies, anycast and stock routers, as packets experience them."""
import itertools

import pytest

from support import run, run_json, write_topology

ENCAPS = {"mpls": {}, "srv6": {"encap": "srv6"},
          "srv6-full": {"encap": "srv6", "srv6": {"reduced": False}},
          "usid": {"encap": "srv6", "srv6": {"compressed": True}}}
LINKS = ["ab", "bc", "ad", "de", "ef", "fc", "be", "bd", "bf"]

every_encap = pytest.mark.parametrize("encap", ENCAPS)


def network(encap, *policies, down=(), routers=(), **settings):
    """a-b-c is the short way, and a-d-e-f-c the long one."""
    return {
        **ENCAPS[encap], **settings,
        "routers": {**{name: {} for name in "abdef"},
                    "c": {"prefixes": ["203.0.113.0/24", "2001:db8:c::/48"]}, **dict(routers)},
        "links": [{"name": name, "ends": list(name), "down": name in down,
                   "metric": 5 if name in LINKS[6:] else 1} for name in LINKS],
        "policies": [{"from": "a", "to": "c", **policy} for policy in policies],
    }


def route(path, *options, to="c", start="a"):
    hops = run_json("trace", path, "--from", start, "--to", to, *options)["hops"]
    return start + "".join(hop["next"] for hop in hops)


def failing(links):
    return [word for link in links for word in ("--fail", link)]


@every_encap
@pytest.mark.parametrize("segments, expected", [
    (["e"], "adefc"),
    (["a", "d", "d", {"link": "bd"}], "adbc"),
    ([{"link": "ad"}, {"link": "de"}, {"link": "be"}, {"link": "bc"}], "adebc"),
    (["b", {"link": "be"}, "f", "c", "b"], "abefcbc"),
])
def test_traffic_follows_the_segments(tmp_path, encap, segments, expected):
    path = write_topology(tmp_path, network(encap, {"segments": segments}))
    assert route(path) == route(path, "--ipv6") == route(path, to="203.0.113.9") == expected


@pytest.mark.parametrize("encap", ["mpls", "srv6", "usid"])
def test_repairs_keep_every_waypoint(tmp_path, encap):
    path = write_topology(tmp_path, network(encap, {"segments": ["d", {"link": "de"}, "f"]}))
    for failed in itertools.combinations(LINKS, 2):
        if set(failed) not in ({"ab", "ad"}, {"bc", "fc"}):
            visited = iter(route(path, *failing(failed)))
            assert all(waypoint in visited for waypoint in "defc"), failed


@every_encap
def test_a_prefix_policy_steers_only_its_prefixes(tmp_path, encap):
    policy = {"segments": ["e"], "prefixes": ["203.0.113.0/25", "2001:db8:c:1::/64"]}
    path = write_topology(tmp_path, network(encap, policy))
    assert route(path, to="203.0.113.1") == route(path, to="2001:db8:c:1::1") == "adefc"
    assert route(path, to="203.0.113.200") == route(path, to="2001:db8:c::1") == "abc"
    assert route(path) == "abc"


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_lists_share_flows_by_weight(tmp_path, encap):
    lists = [{"weight": 3, "segments": ["e"]}, {"weight": 1, "segments": ["b"]}]
    path = write_topology(tmp_path, network(encap, {"lists": lists}))
    routes = [route(path, "--flow", port) for port in range(2000, 2080)]
    assert set(routes) == {"adefc", "abc"} and 48 <= routes.count("adefc") <= 72


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("change, faults, expected", [
    ({}, ["valid", "valid"], "abefc"),
    ({"down": ["be"]}, ["unreachable", "valid"], "adefc"),
    ({"msd": 2}, ["too-deep", "valid"], "adefc"),
    ({"down": ["be", "de", "ef"]}, ["unreachable", "unreachable"], "abc"),
])
def test_the_best_valid_candidate_path_is_active(tmp_path, encap, change, faults, expected):
    paths = [{"preference": 100, "segments": ["e"]},
             {"preference": 200, "segments": ["b", {"link": "be"}, "f"]}]
    path = write_topology(tmp_path, network(encap, {"paths": paths}, **change))
    assert route(path) == expected

    [policy] = run_json("compile", path, "--summary")["policies"]
    assert [p["lists"] for p in policy["paths"]] == [[fault] for fault in faults]
    active = [p["preference"] for p in policy["paths"] if p["active"]]
    assert active == [p for p, fault in zip([200, 100], faults) if fault == "valid"][:1]
    assert ("steers nothing" in run("compile", path, "--summary").stdout) == (not active)


@every_encap
def test_anycast_leaves_at_the_nearest_router(tmp_path, encap):
    path = write_topology(tmp_path, network(encap, routers={"d": {"prefixes": ["203.0.113.0/24"]}}))
    assert route(path, to="203.0.113.1") == "ad"
    assert route(path, to="203.0.113.1", start="f") == "fc"


@every_encap
@pytest.mark.parametrize("stock", "adec")
def test_a_stock_router_can_be_head_end_waypoint_or_target(tmp_path, encap, stock):
    policy = {"segments": ["d", {"link": "de"}, "e", "f"]}
    path = write_topology(tmp_path, network(encap, policy, routers={stock: {"stock": True}}))
    assert route(path) == "adefc"
    assert route(path, "--fail", "fc").startswith("adef")


@every_encap
def test_a_stock_router_repairs_nothing(tmp_path, encap):
    path = write_topology(tmp_path, network(encap, routers={"b": {"stock": True}}))
    result = run_json("compile", path, "--router", "b")
    assert not result["repairs"] and result["summary"]["uncovered"] > 0
    trace = run_json("trace", path, "--from", "a", "--to", "c", "--fail", "bc", status=1)
    assert (trace["outcome"], trace["at"]) == ("dropped", "b")
