"""Whatever the kernel routes over another router's gateway leaves the domain at that router."""
import contextlib
import copy

import pytest

from support.lab import wait_for
from support.routers import pings
from support.sites import FAR, address, drops, far, over, route, sent_by_kernel, square, subnet

each_version = pytest.mark.parametrize("version", [4, 6])


@contextlib.contextmanager
def exits(sites, version):
    """Routers b and c both know the way to FAR, and the file does not."""
    with route(sites["b"], f"{FAR[version]} via {subnet('b', version)}2"), \
            route(sites["c"], f"{FAR[version]} via {subnet('c', version)}2"):
        yield


@contextlib.contextmanager
def applied(sites, change):
    topology = copy.deepcopy(sites.topology)
    change(topology)
    try:
        for router in sites.routers.values():
            router.sidestep("apply", sites.write(topology, "changed.yaml"))
        yield
    finally:
        for router in sites.routers.values():
            router.sidestep("apply", sites.file)


def with_prefixes(**prefixes):
    def change(topology):
        for name, offered in prefixes.items():
            topology["routers"][name]["prefixes"] = offered
    return change


def assert_steered_in_xdp(sites, destination, exit):
    sites.wait_until_leads(sites.customers["a"], destination, exit)
    before = sent_by_kernel(sites["a"])
    assert sites.where(sites.customers["a"], destination, 50) == [exit] * 50
    assert sent_by_kernel(sites["a"]) - before < 25


def test_routes_have_a_distance_and_the_true_cost(sites):
    for version in (4, 6):
        for name, cost in (("m", 10), ("b", 15), ("c", 20)):
            found, = sites["a"].ip(f"-{version} route show {address(name, version)}")
            assert divmod(found["metric"], 1 << 24) == (83, cost)
            assert found["prefsrc"] == address("a", version)


@each_version
def test_a_static_route_is_steered_in_xdp_and_protected(sites, version):
    a = sites["a"]
    with exits(sites, version), route(a, f"{FAR[version]} {over('c', version)}"):
        assert_steered_in_xdp(sites, far(version), "c")
        sites.wait_until_leads(a, far(version), "c")
        sites["m"].ip("link set mc down")
        try:
            sites["m"].wait_link("mc", False, "up")
            assert_steered_in_xdp(sites, far(version), "c")
        finally:
            sites["m"].ip("link set mc up")


@each_version
def test_a_multipath_route_shares_the_flows(sites, version):
    a = sites["a"]
    a.sysctl(f"ipv{version}/fib_multipath_hash_policy", 1)
    hops = f"nexthop {over('b', version)} nexthop {over('c', version)}"
    with exits(sites, version), route(a, f"{FAR[version]} {hops}"):
        sites.wait_until_leads(sites.customers["a"], far(version), "b", "c")


def test_traffic_from_an_interface_that_is_no_edge(sites):
    pod = sites.attach_unlisted("pod", sites["a"], 1)
    for version in (4, 6):
        pod.ip(f"route delete local {FAR[version]} dev lo")
        with exits(sites, version), route(sites["a"], f"{FAR[version]} {over('c', version)}"):
            sites.wait_until_leads(pod, far(version), "c")


@each_version
@pytest.mark.parametrize("hop", ["dev sidestep0", "via {} dev sidestep0 onlink"])
def test_a_route_to_no_router_is_dropped_and_counted(sites, version, hop):
    a = sites["a"]
    with route(a, f"{FAR[version]} {hop.format('10.0.0.99' if version == 4 else 'fd00::99')}"):
        for sender in (a, sites.customers["a"]):
            dropped, sent = drops(a, "no_gateway"), sent_by_kernel(a)
            assert sites.where(sender, far(version), 10) == []
            wait_for(lambda: drops(a, "no_gateway") == dropped + 10, "the drops")
            assert sent_by_kernel(a) - sent < 20


@each_version
def test_a_more_specific_route_wins_for_as_long_as_it_is_there(sites, version):
    a, customer = sites["a"], sites.customers["a"]
    default = "0.0.0.0/0" if version == 4 else "::/0"
    with exits(sites, version):
        for offered in (FAR[version], default):
            with applied(sites, with_prefixes(c=[offered])):
                assert_steered_in_xdp(sites, far(version), "c")
                with route(a, f"{far(version)} {over('b', version)}"):
                    assert_steered_in_xdp(sites, far(version), "b")
                    assert_steered_in_xdp(sites, far(version, 10), "c")
                    sites.wait_until_leads(a, far(version), "b")
                    sites.wait_until_leads(a, far(version, 10), "c")
                with route(a, f"blackhole {far(version)}"):
                    wait_for(lambda: not sites.where(customer, far(version)), "the black hole")
                assert_steered_in_xdp(sites, far(version), "c")


def test_a_route_inside_a_very_large_table_wins(sites):
    many = [f"20.{i >> 8}.{i & 255}.0/24" for i in range(20000)]
    with exits(sites, 4), applied(sites, with_prefixes(c=[*many, "198.51.0.0/16"])):
        with route(sites["a"], f"{FAR[4]} {over('b', 4)}"):
            assert_steered_in_xdp(sites, far(4), "b")
        assert_steered_in_xdp(sites, far(4), "c")


def test_a_rule_of_the_operator_counts(sites):
    a, rule = sites["a"], "iif edge lookup 100"
    with exits(sites, 4), applied(sites, with_prefixes(c=[FAR[4]])), \
            route(a, f"default {over('b', 4)} table 100"):
        a.ip(f"rule add {rule}")
        try:
            assert_steered_in_xdp(sites, far(4), "b")
            sites.wait_until_leads(a, far(4), "c")
        finally:
            a.ip(f"rule delete {rule}")
        assert_steered_in_xdp(sites, far(4), "c")


def test_a_policy_still_steers_a_contested_prefix(sites):
    def change(topology):
        with_prefixes(c=[FAR[4]])(topology)
        topology["policies"] = [{"name": "south", "from": "a", "to": "c", "prefixes": [FAR[4]],
                                 "segments": ["b"]}]
    a = sites["a"]
    with applied(sites, change), route(a, f"blackhole {far(4, 200)}"):
        for sender in (a, sites.customers["a"]):
            sites.wait_until_leads(sender, far(4), "c")
            before = a.link("ab")["packets"]
            assert sites.where(sender, far(4), 50) == ["c"] * 50
            assert a.link("ab")["packets"] - before >= 50


def test_an_own_prefix_without_a_route_is_not_sent_to_the_default_exit(sites):
    def change(topology):
        with_prefixes(b=["0.0.0.0/0"], c=[FAR[4]])(topology)
        del topology["routers"]["c"]["edges"][0]["gateway4"]
    with applied(sites, change):
        for sender in (sites.customers["a"], sites["c"]):
            before = drops(sites["c"], "no_route")
            assert sites.where(sender, far(4), 10) == []
            wait_for(lambda: drops(sites["c"], "no_route") == before + 10, "the drops")


def test_a_router_that_nothing_leads_to_loses_its_routes(sites):
    def change(topology):
        for link in topology["links"]:
            link["down"] = "c" in link["ends"]
    with applied(sites, change):
        assert not sites["a"].ip(f"route show {address('c', 4)}")
        assert not sites["a"].ip(f"-6 route show {address('c', 6)}")
    wait_for(lambda: pings(sites["a"], address("c", 6)))


@contextlib.contextmanager
def managed(sites, version):
    """Routers a and c have a default route into a management network."""
    with contextlib.ExitStack() as routes:
        for number, name in enumerate("ac", 2):
            if f"manage-{name}" not in sites.receivers:
                sites.attach_unlisted(f"manage-{name}", sites[name], number)
            gateway = f"172.17.{number}.2" if version == 4 else f"2001:db8:17:{number}::2"
            routes.enter_context(route(sites[name], f"default via {gateway} metric 100"))
        for name in "ac":
            sites.wait_until_leads(sites[name], far(version), f"manage-{name}")
            wait_for(lambda: has_customer_rules(sites[name], version), "the rules")
        yield
    wait_for(lambda: not has_customer_rules(sites["c"], version), "the rules to go")


def has_customer_rules(router, version):
    return "8383" in router.run("ip", f"-{version}", "rule").stdout


@each_version
def test_customers_never_leave_by_a_management_default(sites, version):
    customer, default = sites.customers["a"], "0.0.0.0/0" if version == 4 else "::/0"
    with managed(sites, version):
        for offered in (default, FAR[version]):
            with applied(sites, with_prefixes(c=[offered])):
                sites.wait_until_leads(customer, far(version), "c")
                if offered == default:
                    sites.wait_until_leads(sites["a"], far(version), "manage-a")
                    sites.wait_until_leads(sites["c"], far(version), "manage-c")
                sites["c"].ip("link set edge down")
                try:
                    assert sites.where(customer, far(version), 10) == []
                finally:
                    sites["c"].ip("link set edge up")
                sites.wait_until_leads(customer, far(version), "c")


@each_version
def test_a_destination_without_a_route_is_refused_beside_a_management_default(sites, version):
    customer = sites.customers["a"]
    with managed(sites, version):
        answer = customer.run("ping", "-c1", "-w10", far(version), status=None).stdout
        assert f"From {subnet('a', version)}1 " in answer and "nreachable" in answer
        assert sites.where(customer, far(version), 10) == []
        with route(sites["a"], f"{FAR[version]} {over('c', version)}"):  # which has none either
            assert sites.where(customer, far(version), 10) == []
            with route(sites["c"], f"default via {subnet('c', version)}2 metric 20"):
                sites.wait_until_leads(customer, far(version), "c")
            wait_for(lambda: has_customer_rules(sites["c"], version), "the rules")
            assert sites.where(customer, far(version), 10) == []


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_an_exit_whose_upstream_is_dead_keeps_its_longer_routes(build_sites, encap):
    """b and c both have the default route, and b has a network that only the kernels know."""
    topology = square(encap=encap)
    for name in "bc":
        topology["routers"][name]["prefixes"] = ["0.0.0.0/0", "::/0"]
    net = build_sites(topology)
    a, b = net["a"], net["b"]
    net.attach_unlisted("inside", b, 1)
    net.start()
    for version, own in (4, "172.17.1.2"), (6, "2001:db8:17:1::2"):
        b.ip(f"route add {far(version, 1)} via {own}")
        b.ip(f"route add {far(version, 2)} via {subnet('b', version)}2")
        net["c"].ip(f"route add {far(version, 1)} {over('b', version)}")
        b.ip(f"route add {far(version, 3)} {over('a', version)}")
        a.ip(f"route add {far(version, 3)} via {subnet('a', version)}2")
        net.customers["a"].ip(f"route add local {far(version, 3)} dev lo")
        net.wait_until_leads(net.customers["a"], far(version), "b")

    net.customers["b"].ip("link set edge down")
    for version in (4, 6):
        for moved in far(version), far(version, 2):
            net.wait_until_leads(net.customers["a"], moved, "c")
        for sender in net.customers["a"], net["c"]:
            net.wait_until_leads(sender, far(version, 1), "inside")
        net.wait_until_leads(b, far(version, 3), "a")


def test_a_shorter_route_does_not_stand_in_for_a_dead_edge(build_sites):
    topology = square()
    for name in "bc":
        topology["routers"][name]["prefixes"] = list(FAR.values())
    net = build_sites(topology)
    net.attach_unlisted("upstream", net["b"], 1)
    net["b"].ip("route add 198.51.0.0/16 via 172.17.1.2")
    net["b"].ip("route add 2001:db8:98::/47 via 2001:db8:17:1::2")
    net.start()["b"].ip("link set edge down")
    for version in (4, 6):
        net.wait_until_leads(net.customers["a"], far(version), "c")
