"""Whatever becomes of a guard's daemon, the network is then as it is without Sidestep."""
import os
import signal

import pytest

from support import BUILD
from support.guards import PROBES
from support.lab import wait_for

TRIANGLE = "ab bc ac"


def is_gone(pid):
    try:
        return open(f"/proc/{pid}/stat").read().rpartition(") ")[2][0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def wait_until_alone(net, name, guards):
    wait_for(lambda: net[name].ask("status")["guard"]["guards"] == guards, "the others to know")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM])
def test_all_is_cleared_away_and_no_packet_is_lost(plain, how):
    net = plain(TRIANGLE).route_statically(objects=True).wait_until_answered("a", "b")
    before = net["b"].settings()
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 6) as back:
        net.guard()
        net.wait_for_spares("b", net["a"].subnet[4])
        janitor = net["b"].janitor()
        net["b"].daemon.send_signal(how)
        wait_for(lambda: net["b"].settings() == before, "the host to be as it was")
        wait_until_alone(net, "a", 2)
        assert (net["a"].link("ab")["state"], net["a"].link("ac")["packets"]) == ("up", 0)
        if how == signal.SIGSTOP:
            net["b"].daemon.send_signal(signal.SIGCONT)
            net.wait_until_guarded()
            net.wait_for_spares("b", net["a"].subnet[4])
        else:
            wait_for(lambda: is_gone(janitor), "the janitor to end")
        assert there.lost() == back.lost() == 0


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_in_the_middle_of_a_repair_a_shorter_route_takes_over(plain, how):
    """As it would have without a guard, whose spare routes must not hide it."""
    net = plain(TRIANGLE).route_statically(objects=True)
    for name, link in (("a", "ac"), ("b", "bc")):
        net[name].ip(f"route add 192.168.0.0/16 via {net.on_link(link, 'c', 4)}")
    net.guard()
    for name, far in ("ab", "ba"):
        net.wait_for_spares(name, net[far].subnet[4])
    net.cut("ab", "carrier")
    net.wait_until_noticed("ab")
    net.wait_until_answered("a", "b", [4])
    assert net["a"].link("ac")["repaired"]
    net["a"].daemon.send_signal(how)
    for name in "ab":
        wait_for(lambda: not net[name].spares(), f"the spares at {name} to go")
    wait_for(lambda: len(net["a"].ip("link")) == 4, "the veth to go")
    assert net.answered("a", "b", 4) == 3


def test_with_the_janitor_killed_too_nothing_is_diverted_and_detach_clears_up(plain):
    net = plain(TRIANGLE).route_statically().wait_until_answered("a", "b")
    before = net["b"].settings()
    net.guard()
    net.wait_for_spares("b", net["a"].subnet[4])
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 4) as back:
        os.kill(net["b"].janitor(), signal.SIGKILL)
        net["b"].stop()
        wait_until_alone(net, "a", 2)
        assert net["b"].json("detach")["interfaces"] == 2
        assert net["b"].settings() == before
        assert there.lost() == back.lost() == 0


def test_a_guard_that_vanishes_without_a_word_keeps_its_traffic(plain):
    """Its frames still arrive, so the link works, and a repair would be lost."""
    net = plain(TRIANGLE).route_statically().guard()
    with net.stream("a", "b", 4) as there, net.stream("b", "a", 4):
        os.kill(net["b"].janitor(), signal.SIGKILL)
        net["b"].stop()
        net["b"].sidestep("detach")
        wait_for(lambda: not net["a"].link("ab")["protected"], "the neighbour to notice")
        assert net["a"].link("ab")["state"] == "up" and there.lost() == 0


def test_a_false_alarm_costs_nothing(plain):
    """Only the probes are lost: on a link with a way round, and on one without."""
    net = plain("ab bc ac cd").route_statically().guard()
    with net.stream("a", "b", 4) as protected, net.stream("a", "d", 6) as unprotected:
        net.switch.run("nft", "-f", "-", input="""table bridge t { chain f {
            type filter hook forward priority 0;
            iifname { "ab-a", "cd-c" } ether type 0x88b5 drop; }; }""")
        for link in ("ab", "cd"):
            net[link[0]].wait_link(link, "silent")
        protected.until_flowing(0.3)
        assert net["a"].link("ac")["repaired"] > 0
        assert protected.lost() == unprotected.lost() == 0


def test_what_someone_undoes_is_put_back(plain):
    net = plain(TRIANGLE).route_statically().guard()
    net["a"].ip("link del sidestep-in0")
    net["b"].ip("link set sidestep-out0 down")
    net["a"].run("tc", "qdisc", "add", "dev", "ab", "clsact")
    net["a"].run(*"tc filter add dev ab egress u32 match ip dst 192.0.2.1 flowid 1:1".split())
    wait_for(lambda: "sidestep_out" in net["a"].run(*"tc filter show dev ab egress".split()).stdout,
             "the hook to move behind the host's filter")
    net["a"].run("tc", "qdisc", "del", "dev", "ab", "clsact")
    net.cut("ab", "silent")
    net.wait_until_answered("a", "b")


@pytest.mark.parametrize("order", ["abcd", "cadb"])
def test_guards_start_restart_and_stop_in_any_order_without_loss(plain, order):
    net = plain("ab bc cd ad").route_statically(objects=True)
    with net.stream("a", "c", 4) as there, net.stream("d", "b", 6) as across:
        for name in order:
            net.guard(name)
        for name in order[:2]:
            net[name].stop()
            net[name].start(*PROBES)
        net.wait_until_guarded()
        for name in order:
            net[name].sidestep("detach")
        assert there.lost() == across.lost() == 0


def test_a_repair_avoids_routers_without_a_guard(plain):
    net = plain("ab ac bc ad:30 bd:30").route_statically().guard("abd")
    net.wait_until_answered("a", "b")
    net.cut("ab", "silent")
    net.wait_until_noticed("ab")
    assert net.answered("a", "b", 4) == 3
    assert net["a"].link("ac")["packets"] == 0 < net["a"].link("ad")["packets"]


def test_a_second_daemon_leaves_the_first_alone(plain):
    net = plain(TRIANGLE).route_statically().guard()
    refused = net["a"].run(BUILD / "sidestepd", "--guard", net["a"].file, "--router", "a", status=3)
    assert "already running" in refused.stderr
    net.cut("ab", "silent")
    net.wait_until_answered("a", "b")
