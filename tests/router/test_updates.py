"""Updates and restarts under traffic."""
import copy
import os
import signal

import pytest

from support.lab import wait_for
from support.routers import C, C6, pings, ring, stream


def changed(net, edit, name="next.yaml"):
    topology = copy.deepcopy(net.topology)
    edit(topology)
    return net.write(topology, name)


def detour(topology):
    topology["links"][2]["metric"] = 10


def first_hop(router):
    route = next(r for r in router.ask("routes")["routes"] if r.get("prefix") == f"{C}/32")
    return route["lists"][0]["first"]["hops"][0]["via"]


def kernel_routes(router):
    return {route["dst"] for route in router.ip("route show proto 83")}


def test_updates_lose_nothing(build):
    net = build(ring(), "--settle", "0").cable_all().start()
    a, c = net["a"], net["c"]
    many = [f"172.{16 + i // 256}.{i % 256}.0/24" for i in range(4096)]
    many += [f"2001:db8:{i:x}::/48" for i in range(12000)]
    program = a.program("ac")
    with stream(a, c, C) as traffic:
        for edit, hop in [(detour, "ab"), (lambda t: t["links"].reverse(), "ac"),
                          (lambda t: t["links"][2].update(down=True), "ab"),
                          (lambda t: t.update(scheme="ti-lfa"), "ac")]:
            assert a.json("apply", changed(net, edit))["applied"]
            assert first_hop(a) == hop
            traffic.until_flowing()
        assert a.program("ac") == program

        # These outgrow the program's map, so it is replaced.
        a.sidestep("apply", changed(net, lambda t: t["routers"]["c"].update(prefixes=many)))
        assert a.program("ac") == a.program("ab") == a.program("sidestep1") != program
        assert kernel_routes(a) == {"10.0.0.2", "10.0.0.3", "172.16.0.0/12"}
        traffic.until_flowing()

        a.sidestep("apply", changed(net, lambda t: t["links"].pop()))
        assert a.program("ac") is None and kernel_routes(a) == {"10.0.0.2", C}
        a.sidestep("apply", net.file)
        a.wait_link("ac", "up")
        assert traffic.lost() == 0

    for router in net.routers.values():
        router.sidestep("apply", net.file, "--encap", "srv6")
    assert a.json("status")["encap"] == "srv6"
    wait_for(lambda: pings(a, C6))


def test_dry_run_shows_the_difference_and_bad_files_change_nothing(net):
    a = net["a"]
    before = a.ask("routes")

    def edit(topology):
        detour(topology)
        topology["routers"]["b"]["prefixes"] = ["192.0.2.0/24"]
        topology["routers"]["d"] = {"index": 4}
        topology["depth"] = 1
    report = a.json("apply", changed(net, edit), "--dry-run")
    assert not report["applied"]
    assert {(c["what"], c["name"], c["change"], c.get("key")) for c in report["changes"]} == {
        ("link", "ac", "changed", "metric"), ("router", "b", "changed", "prefixes"),
        ("router", "d", "added", None), ("network", None, "changed", "depth")}
    text = a.sidestep("apply", changed(net, edit), "--dry-run").stdout
    assert "~ link ac: metric 1 -> 10" in text

    for edit, complaint in [
        (lambda t: t["links"][0].update(id=7), 'link "ab" would change its id'),
        (lambda t: t["links"][0].update(ends=["b", "c"]), "between other routers"),
        (lambda t: t["routers"]["b"].update(index=9), 'router "b" would change its index'),
        (lambda t: t["routers"]["a"].update(stock=True), "marked stock"),
        (lambda t: t.update(routers={"z": {}}, links=[]), 'router "a" is not defined'),
        (lambda t: t.update(scheme="r-mpls", encap="srv6"), "needs encap mpls"),
    ]:
        refusal = a.sidestep("apply", changed(net, edit), status=2).stderr
        assert complaint in refusal and "next.yaml" in refusal
    loopback = changed(net, lambda t: t["routers"]["a"].update(edges=["lo"]))
    assert "lo is not an Ethernet interface" in a.sidestep("apply", loopback, status=3).stderr
    assert a.ask("routes") == before and pings(a, C)

    net.file.write_text("routers: [")
    a.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: a.ask("status")["updates_refused"] == 8)
    assert a.ask("routes") == before
    changed(net, detour, net.file.name)
    a.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: first_hop(a) == "ab")


def test_unconfirmed_updates_roll_back(net):
    a = net["a"]
    file = changed(net, detour)
    a.sidestep("confirm", status=1)
    a.sidestep("apply", file, "--confirm-within", 600)
    assert first_hop(a) == "ab" and a.ask("status")["rolls_back"]
    a.sidestep("apply", file, "--confirm-within", 1, "--depth", 1)
    wait_for(lambda: first_hop(a) == "ac")
    assert a.ask("status")["depth"] == 2

    a.sidestep("apply", file, "--confirm-within", 600)
    a.sidestep("confirm")
    assert first_hop(a) == "ab" and not a.ask("status")["rolls_back"]
    a.sidestep("apply", net.file, "--confirm-within", 600)
    assert a.stop(signal.SIGTERM) == 0
    assert a.log.read_text().count("not confirmed") == 2


@pytest.mark.parametrize("victim", "ab")
def test_forwarding_and_repairs_outlive_the_daemon(net, victim):
    a, router = net["a"], net[victim]
    a.sidestep("link", "down", "ac")
    with stream(a, net["c"], C) as traffic:
        for how in signal.SIGKILL, signal.SIGTERM:
            program, sent = router.program("ab"), router.link("ab")["packets"]
            router.stop(how)
            traffic.until_flowing()
            router.start()
            assert router.json("status")["adopted"] and router.program("ab") == program
            assert router.link("ab")["packets"] >= sent
        assert traffic.lost() == 0
    assert a.link("ac")["state"] == "drained"
    assert net["c"].link("bc")["failures"] == 0


def test_another_layout_is_refused_and_left_forwarding(build):
    net = build(ring()).cable_all().start()
    a = net["a"]
    a.stop()
    assert "native mode" in a.run(*a.command("--xdp-mode", "generic"), status=2).stderr
    with a.tables() as tables:
        tables[0] += 1
    refusal = a.run(*a.command(), status=3).stderr
    assert "layout" in refusal and "sidestep detach" in refusal
    assert pings(a, C)
    a.sidestep("detach")
    a.start()
    assert not a.json("status")["adopted"]


def test_updates_leak_no_descriptors(build):
    net = build(ring()).cable_all()
    a = net["a"]
    a.start()

    def descriptors_after(*encaps):
        for encap in encaps:
            a.sidestep("apply", net.file, "--encap", encap)
        a.ask("status")
        return len(os.listdir(f"/proc/{a.daemon.pid}/fd"))
    # The last client's own descriptor may still be open.
    assert descriptors_after("mpls") + 1 >= descriptors_after("mpls", "srv6", "mpls")
