"""A dual-homed customer under real traffic, with a router of the first release in the network."""
import pytest

from support.lab import wait_for
from support.released import released
from support.routers import Host, pings, stream

CUSTOMER = "198.51.100.9"
LINKS = {"am": 1, "mb": 1, "mc": 2, "ac": 5, "ab": 10}


def dual_homed(encap):
    routers = {name: {"index": i, "ipv4": f"10.0.0.{i}"} for i, name in enumerate("abcm", 1)}
    for name, host in ("b", 1), ("c", 5):
        routers[name].update(prefixes=["198.51.100.0/24"], edges=[{
            "interface": f"e{name}", "ipv4": f"203.0.113.{host}/30",
            "gateway4": f"203.0.113.{host + 1}"}])
    return {"encap": encap, "routers": routers,
            "liveness": {"interval": "100ms", "multiplier": 30, "hold_down": "5ms"},
            "links": [{"name": name, "ends": list(name), "metric": metric}
                      for name, metric in LINKS.items()]}


def received(customer, interface):
    return customer.ip(f"-s link show {interface}")[0]["stats64"]["rx"]["packets"]


def wait_for_traffic(flow, customer, interface):
    """Until datagrams come over this interface, and none is lost."""
    def flows():
        before = received(customer, interface)
        report = flow.until_flowing(0.2)
        return not report["lost"] and received(customer, interface) - before > report["sent"] / 2
    wait_for(flows, f"the stream to arrive over {interface}")


def dropped(router):
    return router.json("show", "counters")["drops"]


@pytest.mark.parametrize("encap, old", [("mpls", "m"), ("srv6", "m"), ("mpls", "c"), ("srv6", "c")])
def test_traffic_follows_the_working_exit(build, encap, old):
    net = build(dual_homed(encap)).cable_all()
    customer = net.keep(Host("customer"))
    for name, host in ("b", 2), ("c", 6):
        net.cable(f"e{name}", net[name], customer)
        customer.ip(f"address add 203.0.113.{host}/30 dev e{name}")
        customer.ip(f"route add default via 203.0.113.{host - 1} metric {host}")
    customer.ip("link set lo up")
    customer.ip(f"address add {CUSTOMER}/32 dev lo")
    for interface in "all", "eb", "ec":
        customer.sysctl(f"ipv4/conf/{interface}/rp_filter", 0)
    net[old].command = lambda: [released("sidestepd"), net.file, "--router", old]
    net.start()
    wait_for(lambda: pings(net["a"], CUSTOMER), "the customer to answer")

    with stream(net["a"], customer, CUSTOMER) as flow:
        wait_for_traffic(flow, customer, "eb")
        customer.ip("link set eb down")
        wait_for_traffic(flow, customer, "ec")
        # The way to the second exit is repaired like any other.
        net["m"].ip("link set mc down")
        net["m"].wait_link("mc", "no-carrier")
        wait_for_traffic(flow, customer, "ec")
        net["m"].ip("link set mc up")
        net.settle()

        if old != "c":
            customer.ip("link set ec down")
            wait_for(lambda: dropped(net["c"]).get("no_exit", 0) > 100, "drops to be counted")
            assert not any(dropped(net[name]).get("ttl_expired") for name in "abc")
            customer.ip("link set ec up")
        customer.ip("link set eb up")
        wait_for_traffic(flow, customer, "eb")

        for link in "mb", "ab":
            net["b"].ip(f"link set {link} down")
        wait_for_traffic(flow, customer, "ec")
