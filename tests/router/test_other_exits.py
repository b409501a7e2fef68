"""A dual-homed customer under real traffic, with a router of the first release in the network."""
import pytest

from support.dual_homed import CUSTOMER, add_customer, dual_homed
from support.lab import wait_for
from support.released import released
from support.routers import pings, stream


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
    customer = add_customer(net)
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
