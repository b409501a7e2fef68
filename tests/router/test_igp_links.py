"""Links beside a real FRR, where the host owns the addresses, and Sidestep as bfdd's data plane."""
import json
import re
import signal

import pytest

from support.igp import IgpNetwork
from support.lab import wait_for
from support.switch import take_redirects


def on_interface(router, interface, neighbour=None):
    return next((link for link in router.ask("links")["links"] if link["interface"] == interface
                 and neighbour in (None, link["neighbour"])), {})


def wait_link(router, interface, neighbour=None, **wanted):
    wait_for(lambda: wanted.items() <= on_interface(router, interface, neighbour).items(),
             f"{interface} at {router.name} to show {wanted}")


def start_bfdd(router, data_plane=False):
    options = ["--dplaneaddr", f"unix:{router.frr}/dplane"] if data_plane else []
    router.start_daemon("bfdd", "", *options)


def sessions(router):
    return {peer.get("interface", "multihop"): peer
            for peer in json.loads(router.vtysh("show bfd peers json"))}


def wait_session(router, interface, status="up"):
    wait_for(lambda: sessions(router).get(interface, {}).get("status") == status,
             f"BFD on {interface} at {router.name} to be {status}")


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    """a and b run Sidestep, as the data plane of their bfdd. s is stock, with a plain bfdd."""
    with IgpNetwork(tmp_path_factory.mktemp("igp"), "isis", "abs") as net:
        a, b, s = net
        net.link("a", "b")
        net.link("a", "b", kind="unnumbered")
        net.link("a", "b")
        net.link("a", "s", kind="/31")
        net.link("a", "s", kind="unnumbered")
        net.link("a", "s")
        net.lan("abs")
        for interface in "l2", "l5":
            for router in net.members[interface]:
                router.ip(f"-4 address flush dev {interface}")
                router.interfaces = router.interfaces.replace(
                    f"interface {interface}\n ip router isis 1\n", f"interface {interface}\n")
        for interface in "l3", "l4", "l5", "l6":
            take_redirects(s, interface)
        for router in net:
            take_redirects(net.others[0], f"port{router.number}")
        for interface in "l0", "l3":
            for router in net.members[interface]:
                router.interfaces += f"interface {interface}\n isis bfd\n"
        for router in net:
            router.start_daemon("zebra", "")
            start_bfdd(router, data_plane=router is not s)
            router.start_igp()
        addition = net.write({"routers": {"s": {"stock": True}}})
        for router in a, b:
            router.options += ("--with", addition, "--taps", "--settle", "0",
                               "--bfdd", router.frr / "dplane")
            router.start()
        yield net.wait_until_followed()


def test_every_kind_of_link_is_resolved_and_probed(net):
    a = net["a"]
    for interface, members in net.members.items():
        for other in members[1:]:
            mac = other.ip(f"link show {interface}")[0]["address"]
            wait_link(a, interface, other.name, state="up", neighbour_mac=mac)
            wait_for(lambda: (link := on_interface(a, interface, other.name))["round_trip_us"]
                     is not None or link["arp_interval_us"] or link["bfd"] == "up",
                     f"probes on {interface}")
    silent = ["l1", "l2", "l4", "l5", "l6"]
    for interface in silent:
        a.deafen(interface)
    for interface in silent:
        for other in net.members[interface][1:]:
            wait_link(a, interface, other.name, state="silent")
        a.deafen(interface, False)
    net.wait_until_followed()


@pytest.mark.parametrize("interface", ["l0", "l3"], ids=["echo", "stock"])
def test_sidestep_takes_the_adjacency_down_and_the_link_keeps_its_health(net, interface):
    a, other = net.members[interface]
    wait_session(a, interface)
    wait_session(other, interface)
    failures = on_interface(a, interface)["failures"]
    assert re.search(rf" {interface} +2 +Up", a.vtysh("show isis neighbor"))
    a.deafen(interface)
    try:
        # The adjacency itself would hold for 30 s.
        wait_for(lambda: not re.search(rf" {interface} +2 +Up", a.vtysh("show isis neighbor")),
                 "the adjacency to go", timeout=25)
        wait_for(lambda: any(link["state"] == "marked-down" for link in a.ask("links")["links"]),
                 "the LSP")
    finally:
        a.deafen(interface, False)
    net.wait_until_followed()
    wait_session(a, interface)
    assert on_interface(a, interface)["failures"] == failures + 1


def test_other_sessions_of_bfdd_still_run(net):
    a, s = net["a"], net["s"]
    peers = {a: "peer 10.1.3.1 multihop local-address 10.1.3.0",
             s: "peer 10.1.3.0 multihop local-address 10.1.3.1"}
    for router, peer in peers.items():
        router.configure("bfd", peer, "detect-multiplier 5")
    wait_session(a, "multihop")
    wait_session(s, "multihop")
    counters = json.loads(a.vtysh("show bfd peers counters json"))
    assert any(peer["control-packet-input"] for peer in counters if peer["multihop"])
    s.configure("bfd", "no " + peers[s])
    wait_for(lambda: sessions(a)["multihop"]["status"] != "up", "the session to end")
    a.configure("bfd", "no " + peers[a])


def test_restarts_drop_no_adjacency_between_sidestep_routers(net):
    a = net["a"]

    def session_ids():
        """isisd makes a new session whenever an adjacency has gone."""
        return [sessions(router)["l0"]["id"] for router in net.members["l0"]]
    wait_session(a, "l0")
    before = session_ids()
    a.stop(signal.SIGTERM)
    a.start()
    wait_for(lambda: a.ask("status")["bfdd"]["following"] == 2, "the sessions to return")
    wait_session(a, "l0")
    wait_session(net["s"], "l3")
    assert session_ids() == before

    a.stop_daemon("bfdd", signal.SIGKILL)
    wait_for(lambda: "bfdd        not connected" in a.sidestep("status").stdout)
    assert "bfdd" in [finding["check"] for finding in a.json("doctor", status=1)["findings"]
                      if finding["verdict"] == "problem"]
    start_bfdd(a, data_plane=True)
    wait_session(a, "l0")
