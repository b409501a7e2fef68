"""What is particular to a real ospfd: its socket, areas, and external routes."""
import re
import signal
import time

import pytest

from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings

pytestmark = pytest.mark.slow


def prefixes(router):
    return {route.get("prefix") for route in router.ask("routes")["routes"]}


def test_it_waits_for_an_instance(tmp_path):
    """FRR's service starts ospfd bare and configures it afterwards."""
    with IgpNetwork(tmp_path, "ospf", "ab") as net:
        a = net["a"]
        net.link("a", "b")
        net.start_frr().start(only="a")
        a.stop_daemon("ospfd", signal.SIGKILL)
        a.start_daemon("ospfd", "")
        wait_for(lambda: 'it needs "router ospf"' in a.igp_status()["text"])
        a.configure(*(a.instance + a.interfaces).splitlines())
        a.wait_state("current")
        wait_for(lambda: a.ask("status")["router"])
        assert a.igp_status()["api_exposed"] is False and not a.run("ss", "-Hltn").stdout


def test_another_user_cannot_stand_in_for_ospfd(tmp_path):
    with IgpNetwork(tmp_path, "ospf", "ab") as net:
        a = net["a"]
        net.link("a", "b")
        a.frr.chmod(0o777)
        a.processes["impostor"] = a.spawn(
            "/usr/bin/python3", "-c", "import socket, time; s = socket.socket(socket.AF_UNIX); "
            "s.bind('ospfd-1.vty'); s.listen(); time.sleep(120)", user=65534, cwd=a.frr)
        a.start()
        wait_for(lambda: "belongs to user 65534" in a.igp_status()["text"])
        net.start_frr()
        a.wait_state("current")


@pytest.mark.parametrize("debian", [12, 13])
def test_adjacency_labels_are_those_that_ospfd_advertises(tmp_path, debian):
    """FRR 8.4 does not print them with the LSA."""
    with IgpNetwork(tmp_path, "ospf", "ab", sr=True, debian=debian) as net:
        net.link("a", "b")
        net.start(only="a").start_frr()

        def agrees():
            known = net["b"].vtysh("show ip ospf database segment-routing")
            advertised = re.findall(r"10\.1\.0\.2/32 +SR Adj\. \(lbl (\d+)", known)
            links = net["a"].topology().get("links")
            # A pair of equal values is written as one.
            return links and re.findall(r"\d+", str(links[0]["labels"]))[-1] in advertised
        wait_for(agrees, "b's label")


def test_a_router_lsa_may_be_longer_than_a_frame(tmp_path):
    with IgpNetwork(tmp_path, "ospf", "ab") as net:
        net.link("a", "b")
        a, b = net
        b.run("ip", "-batch", "-",
              input="".join(f"address add 10.88.0.{n}/32 dev lo\n" for n in range(1, 201)))
        net.start(only="a").start_frr()
        wait_for(lambda: str(a.topology()).count("10.88.0.") >= 200)


@pytest.fixture(scope="module")
def areas(tmp_path_factory):
    """a and b follow area 1. b is also in the backbone, with c, which has only FRR."""
    with IgpNetwork(tmp_path_factory.mktemp("igp"), "ospf", "abc") as net:
        a, b, c = net
        a.interfaces = ""
        a.enable("lo", 1, "passive", area=1)
        net.link("a", "b", area=1)
        net.link("b", "c")
        for router in net:
            router.instance += " redistribute kernel route-map EXTERNAL\n"
            router.interfaces += ("ip prefix-list EXTERNAL permit 192.0.2.0/24 le 32\n"
                                  "route-map EXTERNAL permit 1\n"
                                  " match ip address prefix-list EXTERNAL\n")
        net.start(only="a").start("--area", "0.0.0.1", only="b")
        waiting = a.ask("status")
        assert waiting["router"] is None and waiting["stands_by"]
        net.start_frr()
        for router in a, b:
            wait_for(lambda: set(router.topology()["routers"]) == {a.ipv4, b.ipv4} and
                     not router.ask("status")["stands_by"])
        yield net


def test_another_area_is_reached_through_its_border(areas):
    a, b, c = areas
    assert a.igp_status()["database"] == b.igp_status()["database"] == "OSPF area 0.0.0.1"
    wait_for(lambda: f"{c.ipv4}/32" in prefixes(a))
    wait_for(lambda: a.ip(f"route get {c.ipv4}")[0]["dev"] == "sidestep0",
             "zebra to withdraw its own route")
    wait_for(lambda: pings(a, c.ipv4, "-I", a.ipv4))
    assert b.ip(f"route get {c.ipv4}")[0]["dev"] == "l1"


@pytest.mark.parametrize("origin", "bc")
def test_external_routes_come_and_go(areas, origin):
    a, b, _ = areas
    for _ in range(2):
        areas[origin].ip("route add blackhole 192.0.2.0/25")
        for router in a, b:
            wait_for(lambda: "192.0.2.0/25" in str(router.topology()), "it to come")
        areas[origin].ip("route del blackhole 192.0.2.0/25")
        for router in a, b:
            wait_for(lambda: "192.0.2.0/25" not in str(router.topology()), "it to go", timeout=30)


def test_an_external_that_goes_and_comes_at_once_stays(areas):
    a, b, _ = areas
    flapping = "192.0.2.128/25"
    b.ip(f"route add blackhole {flapping}")
    wait_for(lambda: flapping in prefixes(a), "it to come")
    a.daemon.send_signal(signal.SIGSTOP)
    try:
        for verb in "delete", "add":
            b.ip(f"route {verb} blackhole {flapping}")
            wait_for(lambda: (flapping in a.vtysh("show ip ospf route")) == (verb == "add"), verb)
    finally:
        a.daemon.send_signal(signal.SIGCONT)
    time.sleep(1)  # in which it would go
    wait_for(lambda: flapping in prefixes(a), "it to stay")


def test_the_program_stays_on_a_card_whose_neighbour_has_withdrawn(tmp_path):
    """Removing it, and attaching it again, would each reset the link of a real card."""
    with IgpNetwork(tmp_path, "ospf", "abc") as net:
        net.link("a", "b")
        link = net.link("a", "c")
        a, _, c = net.start(*HASTY).start_frr().wait_until_followed()
        program = a.program(link)

        def stop_c():
            c.stop_daemon("ospfd", signal.SIGTERM)
            wait_for(lambda: len(a.ask("links")["links"]) == 1, "a to forget the link")
        stop_c()
        assert a.program(link) == program
        c.start_igp()
        net.wait_until_followed()
        wait_for(lambda: pings(a, c.ipv4))

        stop_c()
        changes = a.log.read_text().count("followed a change")
        a.ip(f"link set {link} xdp off")
        wait_for(lambda: a.log.read_text().count("followed a change") > changes)
        assert a.program(link) is None
