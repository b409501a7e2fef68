"""How failures are noticed, and when a link returns."""
import json
import signal
import subprocess
import time

from support import BUILD
from support.lab import wait_for
from support.routers import C, pings, ring, stream


def test_carrier_is_polled_where_notices_come_late(build):
    """The failover benchmark measures what this gains."""
    net = build(ring(liveness={"detection": "carrier"})).cable_all(late=True).start()
    a = net["a"]

    def polls():
        status = next(task / "status" for task in a.tasks()
                      if (task / "comm").read_text() == "carrier\n")
        return int(status.read_text().split("voluntary_ctxt_switches:")[1].split()[0])
    before = polls()
    wait_for(lambda: polls() > before + 50, "polls")
    net["b"].ip("link set ab down")
    net["c"].ip("link set ac down")
    a.wait_link("ab", "no-carrier")
    a.wait_link("ac", "no-carrier")


def test_lost_notices_cause_a_resync(build):
    net = build(ring(liveness={"detection": "carrier"})).cable_all().start()
    a = net["a"]
    a.daemon.send_signal(signal.SIGSTOP)
    flood = "".join(f"link set lo alias {n}\n" for n in range(3000))
    a.run("ip", "-batch", "-", input=flood + "link set ac down\n")
    a.daemon.send_signal(signal.SIGCONT)
    a.wait_link("ac", "no-carrier")
    wait_for(lambda: a.ask("status")["resyncs"])
    assert "read every link afresh" in a.log.read_text()


def test_silent_failure_in_one_direction_is_seen_at_both_ends(net):
    a, c = net["a"], net["c"]
    with stream(a, c, C) as traffic:
        c.deafen("ac")
        a.wait_link("ac", "silent")
        c.wait_link("ac", "silent")
        traffic.until_flowing()
        c.deafen("ac", False)
        net.settle()
    assert [a.link(name)["failures"] for name in ("ab", "ac")] == [0, 1]


def test_stalled_daemon_raises_no_alarm(build):
    net = build(ring(liveness={"interval": "20ms", "multiplier": 10})).cable_all().start()
    a = net["a"]
    a.daemon.send_signal(signal.SIGSTOP)
    time.sleep(0.8)
    a.daemon.send_signal(signal.SIGCONT)
    echoes = net["b"].ask("counters")["counters"]["echoes_returned"]
    wait_for(lambda: net["b"].ask("counters")["counters"]["echoes_returned"] > echoes + 40)
    assert not any(link["failures"] for router in net.routers.values()
                   for link in router.ask("links")["links"])


def test_hold_down_grows_while_a_link_flaps(build):
    net = build(ring(liveness={"detection": "carrier", "hold_down": "60s"})).cable_all().start()
    a = net["a"]
    with a.spawn(BUILD / "sidestep", "monitor", "--json", "--count", 6, stdout=subprocess.PIPE,
                 stderr=subprocess.PIPE) as monitor:
        assert monitor.stderr.readline() == "Watching router a.\n"
        for _ in range(5):
            a.ip("link set ac down")
            a.wait_link("ac", "no-carrier")
            a.ip("link set ac up")
            a.wait_link("ac", "hold-down")
        events = [json.loads(line) for line in monitor.communicate(timeout=30)[0].splitlines()]
    assert [event["event"] for event in events] == ["link-down"] + 5 * ["link-held"]
    assert [event["hold_down_us"] / 60e6 for event in events[1:]] == [1, 1, 2, 4, 8]
    assert [event["time"] for event in events] == sorted(event["time"] for event in events)
    assert not a.link("ac")["up"]


def test_draining_loses_nothing_and_the_neighbour_follows(net):
    a, c = net["a"], net["c"]
    with stream(a, c, C) as out, stream(c, a, "10.0.0.1") as back:
        assert a.json("link", "down", "ac") == {"name": "ac", "up": False, "state": "drained"}
        c.wait_link("ac", "silent")
        a.sidestep("apply", net.file)
        assert a.link("ac")["state"] == "drained"
        back.until_flowing()
        assert a.json("link", "up", "ac")["up"]
        net.settle()
        assert out.lost() == back.lost() == 0
    assert c.link("bc")["repaired"] > 0
    assert "does not end at this router" in a.sidestep("link", "down", "bc", status=2).stderr


def bundle(**settings):
    """Two routers and six parallel links, which are tried in order."""
    topology = ring(**settings)
    del topology["routers"]["b"]
    topology["links"] = [{"name": f"l{n}", "ends": ["a", "c"], "metric": n} for n in range(1, 7)]
    return topology


def cut(net, *links):
    for link in links:
        net["a"].ip(f"link set {link} down")
        net["a"].wait_link(link, "no-carrier")
        net["c"].wait_link(link, "no-carrier")


def test_repairs_on_demand_reach_past_the_prepared_depth(build):
    net = build(bundle(depth=2)).cable_all().start()
    a = net["a"]
    prepared = a.ask("repairs")["repairs"]
    cut(net, "l1", "l2", "l3", "l4")
    wait_for(lambda: pings(a, C, "-W0.2"))
    repairs = a.json("show", "repairs")["repairs"]
    assert sum(not repair["on_demand"] for repair in repairs) == len(prepared)
    assert [(sorted(repair["failed"]), repair["via"], repair["on_demand"]) for repair in repairs
            if repair["in_use"]] == [(["l1", "l2", "l3", "l4"], "l5", True)]

    with stream(a, net["c"], C) as traffic:
        a.sidestep("apply", net.file)
        a.stop()
        traffic.until_flowing()
        a.start()
        assert traffic.lost() == 0


def test_room_on_demand_is_bounded_and_renewed(build):
    net = build(bundle(depth=1), "--on-demand", "2").cable_all().start()
    a = net["a"]
    cut(net, "l1", "l2", "l3")
    wait_for(lambda: pings(a, C, "-W0.2"))
    assert a.ask("status")["tables"]["room_on_demand"] == 0

    a.ip("link set l2 up")
    a.wait_link("l2", "up")
    a.sidestep("apply", net.write({**net.topology, "links": [
        {**link, "metric": 7 - link["metric"]} for link in net.topology["links"]]}, "next.yaml"))
    cut(net, "l6", "l5")
    wait_for(lambda: pings(a, C, "-W0.2"))
    assert "filled their room" in a.log.read_text()
    assert a.ask("status")["tables"]["repairs_on_demand"] == 1


def test_a_loss_is_seen_by_its_count_without_any_notice(build):
    net = build(ring(liveness={"detection": "carrier"})).cable_all(late=True).start()
    a = net["a"]
    with a.deaf_to_netlink():
        net["b"].ip("link set ab down")
        a.wait_link("ab", "no-carrier")
    net["b"].ip("link set ab up")
    a.wait_link("ab", "up")
    assert a.link("ab")["failures"] == 1
