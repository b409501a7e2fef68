"""A router that is alone, with no routing daemon and no file."""
import signal

import pytest

from support import BUILD, require_root
from support.borders import PREFIX, WORLD
from support.guards import PROBES, batch, pings
from support.lab import wait_for
from support.routers import Host

MASQUERADE = """table inet t { chain out {
    type nat hook postrouting priority 100; oifname { "a1", "a2" } masquerade; }
}"""


def settings(router):
    return router.run("sh", "-c", """for v in -4 -6; do ip $v rule; ip $v route show table all; done
        ip nexthop; ip -o link""").stdout


def alone(borders, upstreams="a1 a2", *options):
    """It must find the gateways itself: one by its routes, and the others as neighbours."""
    net = borders("guard", "", upstreams)
    router = net["a"]
    router.follows_daemon, router.role = True, []
    net.prefer("a1")
    for name in net.groups:
        for version in (4, 6):
            wait_for(lambda: pings(router, net.end(name, 2, version), count=1), "the gateway")
    net.before = settings(router)
    router.start(*PROBES, *options,
                 *(word for name in upstreams.split() for word in ("--upstream", name)))
    net.wait_until_well()
    wait_for(lambda: net.upstream("a1")["stand_in6"], "a stand-in")
    return net


def test_each_failure_moves_the_traffic_and_its_nat_and_it_comes_back(borders):
    net = alone(borders)
    net["a"].nft(MASQUERADE)
    assert net.exits("a") == {"a1"}
    for how in ("silent", "carrier"):
        path, = net["a"].json("show", "path", WORLD[6])["paths"]
        assert path["interface"] == "a1" and "by a2" in path["if_failed"]["text"]
        net.fail("a1", how)
        net.wait_for_exit("a", "a2")
        assert net["a"].json("show", "path", WORLD[4])["paths"][0]["interface"] == "a2"
        for version in (4, 6):
            assert net.arrivals("a", version) == [("a2", net.end("a2", 1, version))] * 3
            assert pings(net.customers["a"], WORLD[version]) == pings(net["a"], WORLD[version]) == 3
        # The BGP session must die with its link.
        assert net["a"].ip(f"route get {net.end('a1', 2, 4)}")[0]["dev"] == "a1"
        net.restore("a1")
        net.wait_until_well()
        # After a lost carrier the route is yet to come back.
        net.wait_for_exit("a", "a1")
        net.prefer("a1")
        net.wait_for_exit("a", "a1")
    assert [(one["name"], one["cause"], one["ended_by"], one["packets"])
            for one in net["a"].json("history")["failures"]] == \
        [("a1", "silent", "up", None), ("a1", "no-carrier", "up", None)]
    net.fail("a1", "down")
    net.wait_for_exit("a", "a2")


def test_the_kernel_fails_over_by_itself_at_a_lost_carrier(borders):
    net = alone(borders)
    net["a"].daemon.send_signal(signal.SIGSTOP)
    net.fail("a1", "carrier")
    # Before the janitor takes the daemon for hung.
    wait_for(lambda: not net["a"].ip(f"route show {PREFIX[4]}"), "the route to go")
    assert net.exits("a") == {"a2"}


def test_a_multipath_route_and_an_igps_default_are_diverted_too(borders):
    net = alone(borders)
    router = net["a"]
    router.ip(f"route replace {PREFIX[4]} nexthop via 172.16.2.2 nexthop via 172.16.1.2")
    router.sysctl("ipv4/fib_multipath_hash_policy", 1)
    router.ip("route add default via 172.16.1.2")
    wait_for(lambda: "suppress_prefixlength" in router.run("ip", "rule").stdout, "the default")
    net.fail("a1", "silent")
    net.wait_for_exit("a", "a2")
    assert {net.arrivals("a", 4, count=1)[0][0] for _ in range(12)} == {"a2"}
    batch(router, [f"route delete {PREFIX[4]}", "route replace default via 192.168.1.2"])
    assert net.exits("a") == {"a2"}


def test_only_the_failed_upstreams_group_moves(borders):
    net = alone(borders, "a1=transit a2=peers a3=transit")
    net["a"].ip("route add 203.0.113.0/24 via 172.16.2.2")
    net.fail("a1", "silent")
    net.wait_for_exit("a", "a3")
    assert net["a"].ip("route get 203.0.113.1")[0]["dev"] == "a2"
    assert net.upstream("a2")["stand_in4"] is None


def test_a_healthy_router_routes_as_before_and_heals_and_a_killed_one_is_swept(borders):
    net = alone(borders)
    router = net["a"]
    for address in ("203.0.113.1", "2001:db8:200::1"):
        assert "unreachable" in router.run("ip", "route", "get", address, status=2).stderr
    healthy = settings(router)
    # A rule of the operator's comes before Sidestep's, whenever it is added.
    batch(router, ["route add default via 172.16.2.2 table 7", "rule add pref 32765 lookup 7",
                   "rule delete pref 32680", "nexthop flush protocol 183"])
    wait_for(lambda: router.ip("rule")[2].get("table") == "7", "the rules to be put in order")
    batch(router, ["rule delete lookup 7", "route flush table 7"])
    wait_for(lambda: settings(router) == healthy, "all to be restored")
    assert net.exits("a") == {"a1"}
    router.stop()
    wait_for(lambda: settings(router) == net.before, "the janitor")


def test_an_operators_device_group_is_kept(borders):
    net = borders("guard", "", "a1 a2")
    net["a"].ip("link set a1 group 5")
    net["a"].start()
    trouble = wait_for(lambda: net["a"].ask("status")["upstream_trouble"], "the trouble")
    assert "a1 is in device group 5" in trouble
    assert trouble in net["a"].sidestep("doctor", status=1).stdout
    assert net["a"].ip("link show a1")[0]["group"] == "5"


@pytest.mark.parametrize("words, message", [
    (["=transit"], "is not like eth1 or eth1=transit"),
    (["eth1="], "is not like eth1 or eth1=transit"),
    (["a-name-that-is-too-long"], "is not like eth1 or eth1=transit"),
    (["eth1", "eth1=peers"], "names eth1 twice"),
    ([f"eth{number}" for number in range(17)], "at most 16 times"),
])
def test_bad_options_are_refused(words, message):
    require_root()
    host = Host("refuses")
    try:
        assert message in host.run(BUILD / "sidestepd", *(f"--upstream={word}" for word in words),
                                   status=2).stderr
    finally:
        host.close()
