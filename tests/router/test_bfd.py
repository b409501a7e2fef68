"""Standard BFD, against FRR's bfdd and between Sidestep routers."""
import copy
import signal

from support.frr import frr_in_lab
from support.lab import Lab, wait_for
from support.routers import ring

PAIR = {
    "liveness": {"interval": "100ms", "multiplier": 10, "hold_down": "5ms"},
    "routers": {"a": {}, "frr": {"stock": True}},
    "links": [{"name": "l", "ends": ["a", "frr"], "ipv4": ["192.0.2.0/31", "192.0.2.1/31"]}],
}
PEER = ["bfd", "peer 192.0.2.0"]


def test_session_with_frr():
    with Lab(PAIR, "--bare-stock") as lab:
        def ours():
            link, = lab.sidestep("a", "show", "links")["links"]
            return link["bfd"], link["state"]

        def wait_theirs(**wanted):
            wait_for(lambda: any(wanted.items() <= peer.items() for peer in frr.bfd_peers()),
                     f"FRR to show {wanted}")

        def wait_ours(*wanted):
            wait_for(lambda: ours() == wanted, f"Sidestep to show {wanted}")

        wait_ours("down", "up")
        frr = frr_in_lab(lab, "frr", {"bfdd": "\n".join(
            [*PEER, "detect-multiplier 8", "receive-interval 60", "transmit-interval 70", ""])})
        wait_ours("up", "up")
        wait_theirs(**{"status": "up", "remote-transmit-interval": 100,
                       "remote-receive-interval": 100, "remote-detect-multiplier": 10})

        slower = copy.deepcopy(PAIR)
        slower["liveness"]["interval"] = "120ms"
        lab.apply(slower)
        wait_theirs(**{"status": "up", "remote-transmit-interval": 120})
        assert lab.sidestep("a", "show", "links")["links"][0]["failures"] == 0

        lab.fail("l", "--silent")
        wait_ours("down", "silent")
        wait_theirs(status="down")
        lab.restart("a")
        assert ours() == ("down", "silent")
        lab.restore("l")
        wait_ours("up", "up")

        lab.sidestep("a", "link", "down", "l")
        wait_theirs(**{"remote-diagnostic": "path down"})
        lab.sidestep("a", "link", "up", "l")
        wait_ours("up", "up")

        frr.vtysh("configure", *PEER, "shutdown")
        wait_ours("down", "up")


def test_stopping_is_no_failure_but_dying_is(build):
    liveness = {"detection": "bfd", "interval": "50ms", "multiplier": 10, "hold_down": "5ms"}
    net = build(ring(liveness=liveness)).cable_all().start()
    a, b = net["a"], net["b"]
    b.stop(signal.SIGTERM)
    a.wait_link("ab", "down", "bfd")
    b.start()
    a.wait_link("ab", "up", "bfd")
    assert a.link("ab")["failures"] == 0
    b.stop()
    a.wait_link("ab", "silent")


def test_a_session_that_does_not_return_after_a_restart_is_a_failure(build):
    liveness = {"detection": "bfd", "interval": "50ms", "multiplier": 10, "hold_down": "5ms"}
    net = build(ring(liveness=liveness), "--taps").cable_all().start()
    a = net["a"]
    a.stop(signal.SIGTERM)
    a.deafen("ab")
    a.start()
    a.wait_link("ab", "silent")
    assert (a.link("ac")["state"], a.link("ac")["failures"]) == ("up", 0)
