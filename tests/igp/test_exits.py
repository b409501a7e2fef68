"""A customer behind two routers of a live IGP, which redistribute their routes to it.

    a --- b --- customer      b is the nearer exit. It also has a second way to the customer, which
    |     |    /              is no edge. The IGP's own way from b to c leads back through a.
    `---- c --'
"""
import contextlib
import signal
import time

import pytest

from support import run_json
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import Host, pings

pytestmark = pytest.mark.slow
# Interfaces at the customer, with their routers and subnets.
WAYS = {"eb": ("b", "203.0.113"), "ec": ("c", "203.0.114"), "spare": ("b", "203.0.115")}
SETTINGS = {
    "isis": ("mpls", "198.51.100.0/24", ["redistribute ipv4 static level-2"]),
    "ospf": ("srv6", "0.0.0.0/0", ["default-information originate"])}
ADDRESS = "198.51.100.9"


def add_customer(net):
    customer = Host("customer")
    net.others.append(customer)
    customer.ip("link set lo up")
    customer.ip(f"address add {ADDRESS}/32 dev lo")
    for interface, (name, subnet) in WAYS.items():
        net.cable(interface, net[name], customer, mtu=1500)
        net[name].ip(f"address add {subnet}.1/24 dev {interface}")
        customer.ip(f"address add {subnet}.2/24 dev {interface}")
        customer.sysctl(f"ipv4/conf/{interface}/rp_filter", 0)
    customer.sysctl("ipv4/conf/all/rp_filter", 0)
    customer.ip(f"route add default via {WAYS['ec'][1]}.1")
    return customer


@pytest.fixture(scope="module", params=SETTINGS)
def net(request, tmp_path_factory):
    encap, prefix, lines = SETTINGS[request.param]
    with IgpNetwork(tmp_path_factory.mktemp("igp"), request.param, "abc") as net:
        net.link("a", "b")
        net.link("a", "c", 15)
        net.link("b", "c", 30)
        net.prefix, net.far_host = prefix, add_customer(net)
        for name in "bc":
            net[name].instance += "".join(f" {line}\n" for line in lines)
            net[name].options += ("--edge", f"e{name}")
        net.start_frr()
        for name in "bc":
            net[name].start_daemon("staticd", f"ip route {prefix} {WAYS[f'e{name}'][1]}.2\n")
        net.start("--encap", encap, *HASTY).wait_until_followed()
        for name in "bc":
            wait_for(lambda: edge_of_prefix(net, name) == f"e{name}", f"{name} to find the edge")
        yield net.wait_until_followed()


def edge_of_prefix(net, name):
    prefixes = net[name].topology()["routers"][net[name].known_as]["prefixes"]
    return next((entry.get("edge") for entry in prefixes
                 if isinstance(entry, dict) and entry["prefix"] == net.prefix), None)


def wait_for_traffic(net, interface):
    """Until all of a few pings arrive there, whether or not their answers get back."""
    def received():
        return net.far_host.ip(f"-s link show {interface}")[0]["stats64"]["rx"]["bytes"]

    def arrive():
        before = received()
        net["a"].run("ping", "-c5", "-i0.01", "-W0.05", "-s1000", ADDRESS, status=None)
        return received() - before >= 5000
    wait_for(arrive, f"traffic over {interface}")


@contextlib.contextmanager
def frozen_igp(net):
    for router in net:
        router.processes[router.igpd].send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for router in net:
            router.processes[router.igpd].send_signal(signal.SIGCONT)


def test_the_live_topology_names_the_edge_for_that_prefix_alone(net):
    b = net["b"]
    shown = b.sidestep("show", "topology").stdout
    own = b.topology()["routers"][b.known_as]
    assert own["edges"] == [{"interface": "eb", "gateway4": "203.0.113.2"}]

    def exit_for(address):
        return run_json("trace", "-", "--from", net["a"].known_as, "--to", address, "--fail-edge",
                        f"{b.known_as}:eb", input=shown)["at"]
    assert exit_for(ADDRESS) == net["c"].known_as
    assert exit_for("10.1.2.9") == b.known_as


@pytest.mark.parametrize("harm, cure", [("link set eb down", "link set eb up"),
                                        ("link set eb arp off", "link set eb arp on")],
                         ids=["carrier", "silence"])
def test_traffic_moves_before_the_igp_knows(net, harm, cure):
    wait_for_traffic(net, "eb")
    with frozen_igp(net):
        net.far_host.ip(harm)
        try:
            wait_for_traffic(net, "ec")
            assert [edge["edge"] for edge in net["b"].ask("status")["edges_down"]] == ["eb"]
            time.sleep(1)  # in which the daemon looks at the kernel's routes again
            assert edge_of_prefix(net, "b") == "eb" and pings(net["a"], ADDRESS)
        finally:
            net.far_host.ip(cure)
    wait_for_traffic(net, "eb")


def test_a_route_that_moves_off_the_edge_is_followed(net):
    b = net["b"]
    b.configure(f"ip route {net.prefix} 203.0.115.2 10")
    net.far_host.ip("link set eb down")
    wait_for(lambda: edge_of_prefix(net, "b") is None, "b to let go of the edge")
    wait_for_traffic(net, "spare")


def test_a_subnet_that_two_routers_are_connected_to_names_its_edge(tmp_path):
    with IgpNetwork(tmp_path, "isis", "ab") as net:
        net.link("a", "b")
        for name in "ab":
            net.customer(name, "198.51.100")
        net.prefix = "198.51.100.0/24"
        net.start("--edge", "edge", *HASTY).start_frr().wait_until_followed()
        wait_for(lambda: edge_of_prefix(net, "a") == "edge", "a to find the edge")
        assert "gateway4" not in str(net["a"].topology()["routers"]["a"]["edges"])
