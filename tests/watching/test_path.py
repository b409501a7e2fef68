"""What `show path` foretells, against the links that packets really take."""
import socket

import pytest

from support import run
from support.day_two import FAR, FAR_HOST, PORT
from support.guards import batch
from support.lab import wait_for


def links(way):
    return [hop["link"] for hop in way["hops"]]


def links_taken(net, address):
    """Seen inside the switch."""
    taps = {link: net.switch.socket(socket.AF_PACKET, socket.SOCK_RAW) for link in net.ends}
    try:
        for link, tap in taps.items():
            tap.bind((f"{link}-{link[0]}", 3))
            tap.setblocking(False)
        net.deliver(address, 1, PORT, 333)
        return {link for link, tap in taps.items()
                if any(frame.endswith(b"0" * 333) for frame in drain(tap))}
    finally:
        for tap in taps.values():
            tap.close()


def drain(tap):
    while True:
        try:
            yield tap.recv(2000)
        except OSError:  # it is empty, or the port is down
            return


@pytest.mark.parametrize("how", ["silent", "carrier"])
def test_packets_go_where_it_says_now_and_after_the_failure(net, how):
    a = net["a"]
    addresses = [*FAR_HOST.values(), *net.customers["c"].address.values()]
    foretold = {}
    for address in addresses:
        path, = a.json("show", "path", address)["paths"]
        assert (path["link"], path["neighbour"], path["at"]) == ("ac", "c", "c")
        assert set(links(path)) == links_taken(net, address) == {"ac"}
        assert path["if_failed"]["hops"][0]["repaired"] and path["if_failed"]["at"] == "c"
        foretold[address] = links(path["if_failed"])
    net.cut("ac", how)
    net.wait_until_noticed("ac")
    for address in addresses:
        path, = a.json("show", "path", address)["paths"]
        assert links(path) == foretold[address] == ["ab", "bc"]
        assert links_taken(net, address) == {"ab", "bc"}
    net.cut("ab", how)
    net.wait_until_noticed("ab")
    assert a.sidestep("show", "path", FAR_HOST[4], status=1)
    # The kernel's static routes come back with the carrier, and a guard copies them again.
    net.mend("ab")
    net.mend("ac")
    for prefix in [*FAR.values(), *net["c"].subnet.values()] if net.role == "guard" else []:
        net.wait_for_spares("a", prefix)


def test_it_names_the_route_and_trace_points_to_it(net):
    a = net["a"]
    text = a.sidestep("show", "path", FAR_HOST[6]).stdout
    assert f"{FAR[6]} (bgp)" in text and "If ac fails" in text and "fe80" not in text
    traced = run("trace", "-", "--from", "a", "--to", FAR_HOST[4], status=1,
                 input=a.sidestep("show", "topology").stdout).stdout
    assert "dropped" not in traced and f"sidestep show path {FAR_HOST[4]}" in traced


def test_it_tells_apart_ipv6_routes_that_share_a_nexthop_object(net):
    """The kernel's own answer names whichever of them the CPU has used first."""
    a, prefixes = net["a"], ["2001:db8:a::/48", "2001:db8:b::/48", "2001:db8:b:1::/64"]
    hop = f"via {net.on_link('ab', 'b', 6)} dev ab" if net.role == "guard" else \
        f"via {net['b'].address[6]} dev sidestep0 onlink"
    batch(a, [f"nexthop add id 66 {hop}", *(f"route add {one} nhid 66" for one in prefixes)])
    for prefix in prefixes:
        assert prefix in a.sidestep("show", "path", prefix.split("/")[0] + "1").stdout
    a.ip("nexthop delete id 66")


def test_each_next_hop_of_a_route_has_its_path(net):
    a = net["a"]
    hops = [f"nexthop via {net.on_link(f'a{far}', far, 4)}" if net.role == "guard" else
            f"nexthop via {net[far].address[4]} dev sidestep0 onlink" for far in "bc"]
    a.ip(f"route add 203.0.113.0/24 {' '.join(hops)}")
    paths = a.json("show", "path", "203.0.113.1")["paths"]
    assert [(path["at"], links(path), links(path["if_failed"])) for path in paths] == \
        [("b", ["ab"], ["ac", "bc"]), ("c", ["ac"], ["ab", "bc"])]


def test_addresses_that_do_not_cross_the_core(net):
    a = net["a"]
    batch(a, ["route add blackhole 192.0.2.0/25"])
    assert a.json("show", "path", a.address[6])["local"]
    assert "blackhole" in a.sidestep("show", "path", "192.0.2.1", status=1).stdout
    assert "no route" in a.json("show", "path", "192.0.2.200", status=1)["refusal"]
    path, = net["c"].json("show", "path", FAR_HOST[4])["paths"]
    assert (path["outcome"], path["interface"], path["gateway"]) == \
        ("leaves", "cust", net.customers["c"].address[4])
    assert path["if_failed"]["outcome"] == "dropped"
    assert '"paris" is not an IPv4' in a.sidestep("show", "path", "paris", status=2).stderr


@pytest.mark.parametrize("started", ["guard"], indirect=True)
def test_a_spare_route_stands_for_the_link_that_lost_its_route(net):
    a = net["a"]
    a.ip("nexthop add id 7 via 10.0.3.3 dev ac")
    a.ip("route add 100.64.0.0/10 nhid 7 proto bgp")
    net.wait_for_spares("a", "100.64.0.0/10")
    net.cut("ac", "carrier")
    shown = wait_for(lambda: (now := a.json("show", "path", "100.64.0.1", status=None))["route"]
                     ["protocol"] == "spare" and now["paths"][0]["if_failed"] is None and now)
    assert (shown["paths"][0]["link"], links(shown["paths"][0])) == ("ac", ["ab", "bc"])
