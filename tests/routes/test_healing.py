"""What the daemon set up comes back, and it is a good neighbour on its edges."""
import re
import signal

import pytest

from support.lab import wait_for
from support.released import released
from support.routers import pings, stream
from support.sites import FAR, address, far, square, subnet


def footprint(router):
    shown = [router.run("sh", "-c", command, status=None).stdout for command in (
        "ip -4 route show table all proto 83", "ip -6 route show table all proto 83",
        "ip -4 route show proto kernel", "ip -6 route show proto kernel | grep -v ^fe80",
        "ethtool -k sidestep0 | grep ^tx-checksumming",
        "ip -4 rule", "ip -6 rule", "ip neighbour show dev sidestep0 nud permanent",
        "ip -brief address show scope global | sed 's/@[^ ]*//'",
        "ip link show sidestep0 | grep -o '<.*mtu [0-9]*'",
        "cd /proc/sys/net && grep . ipv4/conf/edge/forwarding ipv6/conf/all/forwarding")]
    return [sorted(" ".join(line.split()) for line in text.splitlines()) for text in shown]


@pytest.fixture(scope="module")
def managed(module_sites):
    """Router c has a prefix behind its edge, and a management default."""
    topology = square()
    topology["routers"]["c"]["prefixes"] = list(FAR.values())
    net = module_sites(topology)
    net.attach_unlisted("manage", net["c"], 1)
    net["c"].ip("route add default via 172.17.1.2")
    net["c"].ip("route add default via 2001:db8:17:1::2")
    return net.start()


@pytest.mark.parametrize("harm", [
    "ip route flush proto 83; ip -6 route flush proto 83",
    "ip route flush table 8383",
    "ip route flush dev edge; ip -6 route flush root 2001:db8::/32 dev edge",
    "ip rule delete priority 32700; ip -6 rule delete priority 32701",
    "ip neighbour flush dev sidestep0 nud permanent",
    "ip neighbour replace 169.254.224.1 lladdr 02:00:00:00:00:01 dev sidestep0",
    "ip address flush dev edge scope global",
    "ip address flush dev lo scope global",
    r"printf 'link set edge down\nlink set edge up\n' | ip -batch -",
    r"printf 'link set sidestep0 down\nlink set sidestep0 up\n' | ip -batch -",
    "ip link set sidestep1 down",
    "ip link set sidestep0 mtu 1300",
    "ip link delete sidestep0",
    "ip link set sidestep0 down; ip link set sidestep0 name other",
    "ip link set sidestep1 down; ip link set sidestep1 name other",
    "ethtool -K sidestep0 tx on",
    "sysctl net.ipv6.conf.sidestep0.disable_ipv6=1",
    "sysctl net.ipv4.conf.edge.forwarding=0 net.ipv6.conf.all.forwarding=0",
])
def test_what_is_removed_comes_back(managed, harm):
    c = managed["c"]
    before = footprint(c)
    c.run("sh", "-ec", harm)
    wait_for(lambda: footprint(c) == before, "the set-up to return")
    for version in (4, 6):
        managed.wait_until_leads(managed.customers["a"], far(version), "c")
        wait_for(lambda: pings(c, address("a", version)))
    wait_for(lambda: not c.ask("status")["trouble"], "the trouble to end")


def test_a_link_without_ipv6_is_reported_with_the_cure(managed):
    c = managed["c"]
    c.sysctl("ipv6/conf/mc/disable_ipv6", 1)
    trouble = wait_for(lambda: c.ask("status")["trouble"], "the report")
    assert trouble.startswith("IPv6 is off on mc")
    assert trouble in c.sidestep("doctor", status=1).stdout
    c.run(*trouble.split("; ")[1].split())
    wait_for(lambda: not c.ask("status")["trouble"], "the trouble to end")
    wait_for(lambda: pings(managed["a"], address("c", 6)))


def test_the_veth_has_ipv6_where_new_interfaces_do_not(build_sites):
    net = build_sites(square())
    net["a"].sysctl("ipv6/conf/default/disable_ipv6", 1)
    for name in "am", "ab", "edge", "lo":
        net["a"].sysctl(f"ipv6/conf/{name}/disable_ipv6", 0)
    net.start()
    wait_for(lambda: pings(net["a"], address("c", 6)))
    assert not net["a"].ask("status")["trouble"]


@pytest.mark.parametrize("version", [4, 6])
def test_icmp_errors_on_an_edge_come_from_the_edge(managed, version):
    def answerer(ttl):
        done = managed.customers["a"].run("ping", "-nc1", "-W1", f"-t{ttl}", far(version),
                                          status=None)
        return re.findall(r"From (\S+) icmp_seq=1 Time", done.stdout)
    assert wait_for(lambda: answerer(1)) == [f"{subnet('a', version)}1"]
    assert wait_for(lambda: answerer(2)) == [address("m", version)]


@pytest.mark.parametrize("version", [4, 6])
def test_a_stale_neighbour_on_an_edge_is_asked_again(managed, version):
    """No traffic crosses the kernel, as under a direct exit, and the address has moved."""
    b, moved = managed["b"], f"{subnet('b', version)}7"
    managed.customers["b"].ip(f"address add {moved} dev edge")
    for setting, value in (("delay_first_probe_time", 0), ("retrans_time_ms", 20)):
        b.sysctl(f"ipv{version}/neigh/edge/{setting}", value)
    b.ip(f"neighbour replace {moved} lladdr 02:00:00:00:00:07 dev edge nud stale")
    wait_for(lambda: "02:00:00:00:00:07" not in str(b.ip(f"neighbour show {moved}")))
    managed.wait_until_leads(managed.customers["a"], moved, "b")


def test_detach_leaves_no_route_or_rule(managed):
    c = managed["c"]
    assert "8383" in str(footprint(c))
    c.sidestep("detach")
    c.daemon.wait(30)
    assert not any(footprint(c)[:2]) and "8383" not in str(footprint(c))
    c.start()


def test_the_first_release_s_routes_are_replaced_without_loss(build_sites):
    topology = square()
    topology["routers"]["c"]["prefixes"] = list(FAR.values())
    net = build_sites(topology)
    for name in "ac":
        net[name].command = lambda name=name: [released("sidestepd"), net.file, "--router", name]
    net.start()
    assert net["a"].ip(f"route show {FAR[4]}")[0]["metric"] == 5353
    with stream(net["a"], net.customers["c"], f"{subnet('c', 6)}2") as own, \
            stream(net.customers["a"], net.customers["c"], far(4)) as customer:
        before = own.lost(), customer.lost()
        for name in "ac":
            net[name].stop(signal.SIGTERM)
            del net[name].command
            net[name].start()
            assert "metric 5353" not in net[name].run("ip", "route", "show", "table", "all").stdout
        assert (own.lost(), customer.lost()) == before
