"""A forwarding router whose tables stay stale guards its links, until it can forward again.

    a --- b --- c      The links cross a switch, where they can be cut without a word.
     `--- d ---'
"""
import signal

import pytest

from support.beside import protocols, wait_for_route
from support.igp import HASTY, IgpNetwork, streams
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow


def reload(net, addition):
    net.write(addition)
    for router in net:
        router.daemon.send_signal(signal.SIGHUP)


def programs(net):
    return [router.program(name) for name, members in net.members.items() for router in members]


def guards_all(router):
    status = router.ask("status")
    return status["role"] == "guard" and status["links_protected"] == 2


@pytest.mark.parametrize("igp, encap", [("ospf", "mpls"), ("isis", "srv6")])
def test_it_guards_while_its_updates_are_refused_and_returns_by_itself(tmp_path, igp, encap):
    with IgpNetwork(tmp_path, igp, "abcd") as net:
        a, b, c, d = net
        for ends, metric in ("ab", 10), ("bc", 10), ("ad", 15), ("dc", 15):
            net.link(*ends, metric, switched=True)
        sound = {"encap": encap}
        net.start_frr().start("--with", net.write(sound), *HASTY).wait_until_followed()
        for router, far in (a, c), (c, a), (b, a), (d, a):
            wait_for_route(router, far.ipv4, "83")
        before = programs(net)

        with streams([(a, c), (c, a)]) as lost:
            reload(net, {"shceme": "none"})
            for router in net:
                wait_for(lambda: router.igp_status()["unusable"], "the refusal")
            b.ip("address add 10.255.1.2/32 dev lo")
            a.ip("address add 10.255.1.1/32 dev lo")
            for router in net:
                wait_for(lambda: guards_all(router), f"{router.name} to guard", every=0.1)
            assert not lost()
        assert a.ask("status")["stands_by"] and protocols(a, c.ipv4)[0] == igp
        assert "the kernel forwards, guarded" in a.sidestep("status").stdout

        # The IGP takes half a minute to notice this.
        net.cut("l0")
        for router in a, b:
            wait_for(lambda: router.ask("status")["links_up"] == 1, "the cut to be noticed")
        for address in c.addresses:
            wait_for(lambda: pings(a, address), "traffic by the guards")
        assert a.ip(f"route get {c.ipv4}")[0]["dev"] == "l0"
        wait_for(lambda: [(one["interface"], one["packets"] > 0) for one in
                          a.json("history")["failures"] if not one["ended"]] == [("l0", True)],
                 "the history to tell of the repair")
        net.cut("l0", False)
        for router in a, b:
            wait_for(lambda: router.ask("status")["links_up"] == 2, "the link to return")

        with streams([(a, c), (c, a)]) as lost:
            reload(net, sound)
            net.wait_until_followed()
            wait_for_route(a, "10.255.1.2", "83")
            assert not lost()
        for router in net:
            assert router.ask("status")["role"] == "forward"
            assert not [link for link in router.ip("link") if "sidestep-in" in link["ifname"]]
        assert programs(net) == before, "a change of the program can reset a card"


def test_one_that_falls_back_alone_loses_nothing_and_can_detach(tmp_path):
    with IgpNetwork(tmp_path, "ospf", "abc") as net:
        a, b, c = net
        for ends, metric in ("ab", 10), ("bc", 10), ("ac", 50):
            net.link(*ends, metric)
        net.customer("b", "192.168.2")
        b.ip("route add 198.51.100.0/24 via 192.168.2.2")
        b.options += ("--with", net.write({"depth": 1}), "--upstream", "edge")
        net.start_frr().start(*HASTY).wait_until_followed()
        for router, far in (a, c), (c, a), (b, a), (b, c):
            wait_for_route(router, far.ipv4, "83")
        with streams([(a, c), (c, a), (b, a)]) as lost:
            net.write({"shceme": "none"})
            b.daemon.send_signal(signal.SIGHUP)
            wait_for(lambda: b.igp_status()["unusable"], "the refusal")
            a.ip("address add 10.255.1.1/32 dev lo")
            wait_for(lambda: b.ask("status")["role"] == "guard", "b to guard", every=0.1)
            assert {one["reason"] for one in b.ask("status")["unprotected"]} == \
                {"the neighbour does not guard"}
            wait_for(lambda: [one["state"] for one in b.ask("status")["upstreams"]] == ["up"],
                     "the guard to watch the upstream")
            assert not lost()
            b.sidestep("detach")
            assert not lost()
        assert not b.program("l0")
        assert [link["ifname"] for link in b.ip("link")] == ["lo", "l0", "l1", "edge"]
        assert len(b.ip("rule")) == 3


def test_it_guards_by_its_last_database_and_may_be_killed_meanwhile(tmp_path):
    """Every ospfd goes on routing, but its socket is gone."""
    with IgpNetwork(tmp_path, "ospf", "abc") as net:
        a, b, c = net
        for ends in "ab", "bc", "ac":
            net.link(*ends, switched=ends == "ac")
        net.start_frr().start(*HASTY).wait_until_followed()
        for router, far in (a, c), (c, a), (b, a):
            wait_for_route(router, far.ipv4, "83")

        for router in net:
            (router.frr / "ospfd.vty").rename(router.frr / "hidden")
            # A connection outlives the name, until an answer is overdue.
            router.processes["ospfd"].send_signal(signal.SIGSTOP)
        with streams([(a, c), (c, a)]) as lost:
            for router in net:
                wait_for(lambda: "cannot connect" in router.igp_status()["text"], every=0.1)
                router.processes["ospfd"].send_signal(signal.SIGCONT)
            assert not any(router.ask("status")["stands_by"] for router in net)
            b.ip("address add 10.255.1.2/32 dev lo")
            a.ip("address add 10.255.1.1/32 dev lo")
            for router in net:
                wait_for(lambda: guards_all(router), f"{router.name} to guard", every=0.1)
            assert not lost()
        net.cut("l2")
        for router in a, c:
            wait_for(lambda: router.ask("status")["links_up"] == 1, "the cut to be noticed")
        wait_for(lambda: pings(a, c.ipv4), "traffic by the guards")
        net.cut("l2", False)
        for router in a, c:
            wait_for(lambda: router.ask("status")["links_up"] == 2, "the link to return")

        with streams([(a, c), (c, a)]) as lost:
            c.stop(signal.SIGKILL)
            for router in net:
                (router.frr / "hidden").rename(router.frr / "ospfd.vty")
            c.start()
            net.wait_until_followed()
            wait_for_route(c, a.ipv4, "83")
            assert not lost()
        for router in net:
            assert router.ask("status")["role"] == "forward"
            assert not [link for link in router.ip("link") if "sidestep-in" in link["ifname"]]
