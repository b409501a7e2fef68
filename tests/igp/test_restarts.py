"""The routing daemon or sidestepd stops, dies and comes back."""
import json
import signal
import subprocess

import pytest

from support import BUILD
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import stream

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["isis", "ospf"])
def net(request, tmp_path_factory):
    """A triangle. The link from a to c is l2."""
    with IgpNetwork(tmp_path_factory.mktemp("igp"), request.param, "abc") as net:
        net.link("a", "b")
        net.link("b", "c", kind="/31")
        net.link("a", "c", kind="unnumbered")
        net.file = net.write({"depth": 1})
        yield net.start_frr().start("--with", net.file, *HASTY).wait_until_followed()


def test_a_restart_of_sidestepd_loses_nothing(net):
    a, c = net["a"], net["c"]
    before = a.topology()
    with stream(a, c, c.ipv4) as traffic:
        a.stop()
        a.start()
        net.wait_until_followed()
        assert traffic.lost() == 0
    assert a.json("status")["adopted"] and a.topology() == before


def test_the_file_of_with_is_read_again_and_apply_is_refused(net):
    a = net["a"]
    net.write({"depth": 1, "routers": {"not-yet-built": {"stock": True}}, "shceme": "none"})
    a.daemon.send_signal(signal.SIGHUP)
    assert "shceme" in wait_for(lambda: a.igp_status()["unusable"])
    assert "the newest database is not in use" in a.sidestep("status").stdout
    net.write({"depth": 3, "routers": {"not-yet-built": {"stock": True}}})
    a.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: a.ask("status")["depth"] == 3 and not a.igp_status()["unusable"])
    live = a.sidestep("show", "topology").stdout
    assert "follows its IGP" in a.sidestep("apply", "-", input=live, status=2).stderr


def test_repair_goes_on_without_the_routing_daemon(net):
    a, c = net["a"], net["c"]
    before = a.topology()
    monitor = a.spawn(BUILD / "sidestep", "monitor", "--json", stdout=subprocess.PIPE,
                      stderr=subprocess.PIPE)
    monitor.stderr.readline()
    with stream(a, c, c.ipv4) as traffic:
        a.stop_daemon(a.igpd, signal.SIGKILL)
        assert "the last database stays in use" in a.wait_state("away")["text"]
        assert "igp         away" in a.sidestep("status").stdout
        assert any(finding["check"] == "igp" and finding["verdict"] == "problem"
                   for finding in a.json("doctor", status=1)["findings"])
        a.ip("link set l2 down")
        traffic.until_flowing()
        assert a.ask("status")["tables"]["repairs_in_use"] and a.topology() == before
        assert traffic.lost() < 100
    monitor.terminate()
    assert "igp-away" in [json.loads(line)["event"]
                          for line in monitor.communicate()[0].splitlines()]
    a.ip("link set l2 up")
    a.start_igp()
    a.wait_state("current")
    net.wait_until_followed()


def test_a_routing_daemon_that_stops_and_starts_takes_no_router_away(net):
    a = net["a"]
    connections = a.log.read_text().count("following")
    a.stop_daemon(a.igpd, signal.SIGTERM)
    a.start_igp()

    def is_followed_again():
        assert len(a.topology()["routers"]) == 3
        return a.log.read_text().count("following") > connections
    wait_for(is_followed_again)
    net.wait_until_followed()
