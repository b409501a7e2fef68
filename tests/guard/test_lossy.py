"""Links that lose some of their frames. A switch drops them, by nftables or in a queue."""
import time

import pytest

from support import run
from support.guards import PROBES, route_by_ospf
from support.lab import Lab, wait_for
from support.routers import ring

TRIANGLE = "ab bc ac"
LIMITED = (*PROBES, "--max-loss", "1%")


def start(plain, role, options=LIMITED, links=TRIANGLE, **settings):
    net = plain(links, **settings)
    if role == "guard":
        return net.route_statically().guard(options=options)
    return route_by_ospf(net).forward(options)


def wait_for_state(net, link, state, **more):
    for end in net.ends[link]:
        wait_for(lambda: {"state": state, **more}.items() <= net.state(end, link).items(),
                 f"{link} at {end} to be {state} {more}")


def assert_lossless(stream):
    stream.until_flowing(0.2)
    assert stream.until_flowing(0.5)["lost"] == 0


def alarms(net):
    return sum(router.log.read_text().count("is down: lossy") for router in net.routers.values())


@pytest.mark.parametrize("role", ["guard", "forward"])
def test_a_lossy_link_is_avoided_only_while_a_way_is_cleaner(plain, role):
    net = start(plain, role)
    with net.stream("a", "b", 4, 200, 100) as stream:
        net.damage({"ab-a": 0.05})
        wait_for_state(net, "ab", "lossy")
        assert_lossless(stream)
        wait_for(lambda: net.state("b", "ab")["loss_in"] > 0.01, "b to be told")
        near = net.state("a", "ab")
        assert 0.01 < near["loss"] == near["loss_out"] < 0.15 and near["loss_in"] == 0
        assert near["round_trip_us"] > 0 and near["failures"] == 0
        assert "loses too many frames" in net["a"].sidestep("doctor", status=1).stdout

        net.cut("bc", "silent")
        wait_for_state(net, "ab", "up", lossy=True)
        report = stream.until_flowing(0.3) and stream.until_flowing(0.5)
        assert 0 < report["lost"] < report["sent"] / 5

        net.mend("bc")
        wait_for_state(net, "ab", "lossy")
        assert_lossless(stream)
        net.damage({})
        wait_for_state(net, "ab", "up", lossy=False)
        assert_lossless(stream)


@pytest.mark.parametrize("role", ["guard", "forward"])
def test_without_an_option_only_gross_loss_is_avoided(plain, role):
    net = start(plain, role, ("--probe-interval", "5ms", "--probe-multiplier", "40"))
    with net.stream("a", "b", 4, 200, 100) as stream:
        net.damage({"ab": 0.02})
        wait_for(lambda: (net.state("a", "ab")["loss_out"] or 0) > 0.01, "the loss to show")
        assert alarms(net) == 0
        net.damage({"ab": 0.5})
        wait_for_state(net, "ab", "lossy")
        assert_lossless(stream)


def test_of_two_lossy_links_to_a_router_the_better_one_stays(plain):
    net = start(plain, "guard")
    net.damage({"ab": 0.04, "bc": 0.4})
    with net.stream("a", "b", 4, 200, 100), net.stream("c", "b", 4, 200, 100) as stream:
        wait_for_state(net, "bc", "lossy")
        wait_for_state(net, "ab", "up", lossy=True)
        report = stream.until_flowing(0.3) and stream.until_flowing(1)
        assert 0 < report["lost"] < report["sent"] / 10


@pytest.mark.parametrize("links, kinds", [("ab bc ac", {"ab": "wireguard"}), ("abd bc ac cd", {})])
def test_tunnels_and_lans_are_measured_too(plain, links, kinds):
    net = start(plain, "guard", links=links, kinds=kinds)
    link = links.split()[0]
    net.damage({f"{link}-a": 0.3})
    wait_for(lambda: all(entry["state"] == "lossy" for entry in net["a"].ask("links")["links"]
                         if entry["interface"] == link), "a to avoid the link")
    wait_for(lambda: net.answered("a", "b", 4, count=30) == 30, "a clean way")


def test_bursts_of_tcp_count_as_their_frames(plain):
    """The sender's hook sees whole bursts, and the receiver's sees frames."""
    net = plain(TRIANGLE).route_statically()
    net.switch.run("ethtool", "-K", "ab-b", "tso", "off", "gso", "off")
    net.guard(options=LIMITED)
    target = net.customers["b"]
    for _ in range(5):
        net.transfer(net.customers["a"], target, target.address[4], 20_000_000)
    wait_for(lambda: net.state("a", "ab")["loss_out"] is not None, "a figure")
    assert net.state("a", "ab")["loss_out"] < 0.005 and alarms(net) == 0


@pytest.mark.parametrize("role, where", [("guard", "router"), ("guard", "switch"),
                                         ("forward", "switch")])
def test_a_full_shaper_is_no_damage(plain, role, where):
    net = start(plain, role)
    host, interface = (net["a"], "ab") if where == "router" else (net.switch, "ab-b")
    host.run("tc", "qdisc", "add", "dev", interface, "root", "tbf", "rate", "2mbit",
             "burst", "3000", "latency", "10ms")
    with net.stream("a", "b", 4, 200, 100):
        wait_for(lambda: (link := net.state("a", "ab"))["congested"] and link["loss"] > 0.1,
                 "the link to be full")
        time.sleep(2)
        assert alarms(net) == 0 and not net.state("a", "ab")["lossy"]
        assert "(full)" in net["a"].sidestep("show", "links").stdout


def test_loss_that_leaves_with_the_traffic_moves_it_once(plain):
    net = start(plain, "guard", (*PROBES, "--max-loss", "3%"))
    net.damage({"ab-a": "limit rate over 1500/second burst 50 packets"})
    with net.stream("a", "b", 4, 200, 100):
        wait_for_state(net, "ab", "lossy")
        wait_for_state(net, "ab", "up", congested=True)
        time.sleep(3)
        assert alarms(net) == 2  # one at each end


def test_echoes_that_a_drained_neighbour_swallows_are_no_loss(plain):
    net = start(plain, "guard", ("--probe-interval", "3ms", "--probe-multiplier", "60"))
    for _ in range(30):
        for state in "down", "up":
            net["a"].sidestep("link", state, "ab")
            time.sleep(0.01)
    assert alarms(net) == 0 and not net.state("b", "ab")["lossy"]


def test_a_lab_can_damage_a_link():
    topology = ring(liveness={"interval": "20ms", "multiplier": 10})
    with Lab(topology, "--max-loss", "2%") as lab, lab.stream("a", "c") as stream:
        lab.lab("fail", "ac", "--loss", "20%", "--from", "a")

        def link():
            shown = lab.sidestep("a", "show", "links")
            return next(entry for entry in shown["links"] if entry["name"] == "ac")
        wait_for(lambda: link()["state"] == "lossy", "the link to be avoided")
        assert link()["max_loss"] == 0.02 and link()["loss_in"] == 0
        assert_lossless(stream)
        assert [entry["state"] for entry in lab.status()["links"]] == ["up", "up", "lossy"]


@pytest.mark.parametrize("value, cause", [("1", "needs a percent sign"), ("-1%", "is negative"),
                                          ("101%", "not between 0.01% and 100%")])
def test_a_bad_limit_names_its_line(tmp_path, value, cause):
    file = tmp_path / "net.yaml"
    file.write_text(f"routers: [a, b]\nlinks: [{{ends: [a, b]}}]\nliveness: {{max_loss: {value}}}")
    error = run("check", file, status=2).stderr
    assert "net.yaml:3" in error and cause in error


def test_the_limit_is_written_as_it_was_read(tmp_path):
    file = tmp_path / "net.yaml"
    file.write_text("routers: [a, b]\nlinks: [{ends: [a, b], liveness: {max_loss: 0.25%}}]\n")
    assert "0.25%" in run("convert", file).stdout
