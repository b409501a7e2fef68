"""Changes applied one router at a time, under traffic, and tables that come in two steps."""
import copy
import signal

import pytest

from support import run_json
from support.lab import wait_for
from support.networks import random_network
from support.routers import pings, ring, stream

NAMES = "abcde"


def pentagon(encap="mpls", **metrics):
    """e reaches b through a. With ab dear, a reaches b through e."""
    links = [one + other for one, other in zip(NAMES, NAMES[1:] + NAMES[0])]
    return ring(encap=encap,
                routers={name: {"index": i, "ipv4": f"10.0.0.{i}"}
                         for i, name in enumerate(NAMES, 1)},
                links=[{"name": name, "ends": list(name), "metric": metrics.get(name, 1)}
                       for name in links])


B = "10.0.0.2"


def hop_to(router, address):
    route = next(r for r in router.ask("routes")["routes"] if r.get("prefix") == f"{address}/32")
    return route["lists"][0]["first"]["hops"][0]


def test_without_settling_the_routers_loop(build):
    net = build(pentagon(), "--settle", "0").cable_all().start()
    assert pings(net["e"], B)
    net["a"].sidestep("apply", net.write(pentagon(ab=9), "next.yaml"))
    assert not pings(net["e"], B)
    assert sum(net[name].ask("counters")["drops"]["ttl_expired"] for name in "ae") == 1


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_any_order_loses_nothing_and_a_failure_meanwhile_is_repaired(build, encap):
    net = build(pentagon(encap), "--settle", "600s").cable_all().start()
    file = net.write(pentagon(encap, ab=9), "next.yaml")
    with stream(net["e"], net["b"], B) as traffic:
        for name in "ae":
            net[name].sidestep("apply", file)
            traffic.until_flowing()
        assert traffic.lost() == 0
        assert net["a"].ask("status")["settles"] and net["c"].link("bc")["packets"]

        # c still has the old tables, and repairs back along paths that e and a no longer take.
        net["c"].ip("link set bc down")
        sent = net["a"].link("ab")["packets"]
        wait_for(lambda: net["a"].link("ab")["packets"] > sent + 100, "traffic over ab")
        traffic.until_flowing()
    assert not any(router.ask("counters")["drops"]["ttl_expired"]
                   for router in net.routers.values())


def test_a_deleted_link_lingers_and_a_new_one_waits_until_settled(build):
    net = build(pentagon(), "--settle", "600s").cable_all().start()
    a, b = net["a"], net["b"]
    without = pentagon()
    del without["links"][0]
    with stream(a, b, B) as traffic:
        b.sidestep("apply", net.write(without, "next.yaml"))
        traffic.until_flowing()
        assert b.link("ab")["state"] == "marked-down"
        a.sidestep("apply", net.directory / "next.yaml")
        a.sidestep("apply", net.file)
        assert hop_to(a, B)["via"] == "ea"
        assert traffic.lost() == 0


def test_settling_ends(build):
    net = build(pentagon(), "--settle", "300ms").cable_all().start()
    a = net["a"]
    without = pentagon()
    del without["links"][0]
    a.sidestep("apply", net.write(without, "next.yaml"))
    wait_for(lambda: "settled" in a.log.read_text(), "the settling time to end")
    assert not a.ask("status")["settles"] and a.program("ab") is None
    assert hop_to(a, B)["push"] == [16002]


def test_a_large_network_is_installed_in_two_steps(build):
    large = random_network(1, 450, 450, max_metric=9, mixed=False)
    net = build({**large, "routers": {"r0": {}}}, "--settle", "0")
    router, file = net["r0"], net.write(large)

    def stored():
        return {(r["target"], *r["failed"]) for r in router.ask("repairs")["repairs"]}

    def compiled(path):
        listing = run_json("compile", path, "--router", "r0")
        return {(r["target"], *r["failed"]) for r in listing["repairs"] + listing["unrepaired"]}

    router.start()
    wait_for(lambda: router.ask("status")["deep_repairs_percent"] == 100, "the deeper repairs")
    assert "deeper repairs" in router.log.read_text() and stored() == compiled(file)

    changed = copy.deepcopy(large)
    changed["links"][0]["metric"] = [9, 9]
    file = net.write(changed, "next.yaml")
    router.sidestep("apply", file)
    assert router.ask("status")["deep_repairs_percent"] == 100 and stored() == compiled(file)

    # Prefixes alone take no second step, because the repairs are kept.
    changed["routers"]["r7"]["prefixes"] = ["192.0.2.0/24"]
    steps = router.log.read_text().count("deeper repairs")
    net.write(changed)
    router.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: router.ask("status")["updates"] == 2, "the file to be read again")
    assert router.ask("status")["deep_repairs_percent"] == 100 and stored() == compiled(file)
    assert router.log.read_text().count("deeper repairs") == steps
    assert any(route.get("prefix") == "192.0.2.0/24" for route in router.ask("routes")["routes"])

    # A key that only moves other keys' defaults still changes the labels in the repairs.
    changed["srgb"] = [30000, 37999]
    net.write(changed)
    router.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: router.log.read_text().count("deeper repairs") > steps, "new repairs")
