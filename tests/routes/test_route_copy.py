"""The daemon's copy of the kernel's routes gives bpf_fib_lookup's own answer, or none."""
import contextlib
import ipaddress
import random
import signal
import time

import pytest

from support.lab import wait_for
from support.ring import batch
from support.route_copy import BothAnswers
from support.sites import FAR, far, over, route, square, subnet

each_version = pytest.mark.parametrize("version", [4, 6])
# A change is in the copy by then, or the lease has ended. So no load on the machine matters.
PROMISE_S = 0.05
WAYS = "w1", "w2", "w3"
ROOTS = {4: ipaddress.ip_network("64.0.0.0/6"), 6: ipaddress.ip_network("2400::/6")}


def gateway(version, way, number):
    return f"100.64.{way[1]}.{number}" if version == 4 else f"fe80::{way[1]}:{number}"


def via(version, way="w1", number=2):
    return f"via {gateway(version, way, number)} dev {way}"


def restore(way, version):
    length = 24 if version == 4 else 64
    yield from (f"link set {way} mtu 1500 up", f"link set {way}-peer up",
                f"address replace {gateway(version, way, 1)}/{length} dev {way}")
    for number in 2, 3:
        yield (f"neighbour replace {gateway(version, way, number)} dev {way} "
               f"lladdr 02:00:00:0{version}:0{way[1]}:0{number}")


class Probe:
    """Router a, with three more interfaces for routes to lead to."""

    def __init__(self, router):
        self.router, self.answers = router, BothAnswers(router)
        self.edge = router.ip("link show edge")[0]["ifindex"]

    def change(self, version, *lines):
        """Random changes may be refused."""
        self.router.run("ip", f"-{version}", "-force", "-batch", "-", input="\n".join(lines) + "\n",
                        status=None)

    def ask(self, destinations, **options):
        return self.answers.ask(destinations, self.edge, **options)

    def check(self, destinations, **options):
        """Returns how many the copy answers. The kernel finishes some changes in the background,
        so only answers count that it gave before the wait too."""
        before = self.ask(destinations, **options)
        time.sleep(PROMISE_S)
        pairs = self.ask(destinations, **options)
        for destination, (_, earlier), (copy, kernel) in zip(destinations, before, pairs):
            assert copy in (None, kernel) or earlier != kernel, destination
        return sum(copy is not None for copy, _ in pairs)

    def wait_until_copied(self, destinations):
        wait_for(lambda: all(copy == kernel for copy, kernel in self.ask(destinations)),
                 "the copy to have every answer")
        self.check(destinations)


@pytest.fixture(scope="module")
def network(module_sites):
    sites = module_sites(square(encap="srv6")).start()
    for way in WAYS:
        sites["a"].ip(f"link add {way} type veth peer name {way}-peer")
    return sites


@pytest.fixture
def probe(network):
    router = network["a"]
    batch(router, (line for way in WAYS for version in ROOTS for line in restore(way, version)))
    with contextlib.closing((made := Probe(router)).answers):
        yield made
    router.run("ip", "nexthop", "flush")
    for version, root in ROOTS.items():
        router.ip(f"-{version} route flush table all root {root}")
        router.ip(f"-{version} route flush root {FAR[version]}")


def nested_prefixes(rng, version, count, longest):
    """Each shares some first bits with an earlier one, so they branch and nest at every depth."""
    root, bits = ROOTS[version], ROOTS[version].max_prefixlen
    addresses, found = [int(root.network_address)], set()
    while len(found) < count:
        addresses.append(rng.choice(addresses) ^
                         rng.getrandbits(bits - rng.randint(root.prefixlen, longest)))
        length = rng.randint(root.prefixlen, longest)
        found.add(type(root)((addresses[-1], length), strict=False))
    return sorted(found)


def around(rng, prefixes):
    return [address for prefix in prefixes for address in (
        prefix[0] - 1, prefix[0], prefix[rng.randrange(prefix.num_addresses)], prefix[-1])]


def plain_way(rng, version):
    return rng.choice([via(version, rng.choice(WAYS), rng.choice((2, 3))),
                       via(version, rng.choice(WAYS), rng.choice((2, 3))),
                       over(rng.choice("bc"), version)])


@contextlib.contextmanager
def large_table(probe):
    """Each of these takes a node, and so many give the IPv4 trie its index."""
    def has_index():
        key = "key", "hex", *(47).to_bytes(4, "little").hex(" ").split()
        return not probe.router.run("bpftool", "map", "lookup", "id",
                                    probe.router.map("route_copy"), *key, status=None).returncode

    first = ipaddress.ip_address("68.0.0.0")
    starts = [first + (number << 12) for number in range(64_000)]
    assert not has_index()
    batch(probe.router, (f"route add {start}/24 {via(4)}" for start in starts))
    batch(probe.router, [f"route add 64.0.0.0/3 {via(4, 'w2')}"])
    wait_for(has_index, "the index")
    yield
    probe.wait_until_copied([start + step for start in starts[::199] for step in (0, 256)])
    probe.router.ip("route delete 64.0.0.0/3")
    for exit in "bc":
        with route(probe.router, f"default {over(exit, 4)} proto bgp"):
            probe.wait_until_copied([start + step for start in starts[::199] for step in (0, 256)])
    assert probe.check([starts[0], starts[0] + 256]) == 1
    probe.router.ip("route flush root 64.0.0.0/3")


@pytest.mark.parametrize("version, is_large", [(4, False), (6, False), (4, True)])
def test_plain_routes_are_all_answered(probe, version, is_large):
    with large_table(probe) if is_large else contextlib.nullcontext():
        change_plain_routes(probe, version)


def change_plain_routes(probe, version):
    rng = random.Random(version)
    prefixes = nested_prefixes(rng, version, 400, 32 if version == 4 else 64)
    destinations, present = around(rng, prefixes), set()
    for _ in range(4):
        lines = []
        for key in ((rng.choice(prefixes), rng.choice((10, 20))) for _ in range(400)):
            deletes = key in present and rng.random() < 0.7
            (present.discard if deletes else present.add)(key)
            lines.append("route delete {} metric {}".format(*key) if deletes else
                         "route replace {} metric {} ".format(*key) + plain_way(rng, version))
        batch(probe.router, lines)
        probe.check(destinations)
        probe.wait_until_copied(destinations)


def change_route(rng, version, prefix):
    way, other = (via(version, rng.choice(WAYS), rng.choice((2, 3, 4))) for _ in range(2))
    words = rng.choice([
        *[f"{prefix} {{}} {plain_way(rng, version)}"] * 12,
        *[f"{prefix} {{}} nhid {version}{rng.randint(1, 5)}"] * 4,
        f"{prefix} {{}} {way}", f"{prefix} {{}} dev w1", f"{prefix} {{}} {way} mtu lock 1300",
        f"{prefix} {{}} nexthop {way} nexthop {other}", f"{prefix} {{}} {way} table 7",
        f"{prefix} {{}} encap ip id 1 dst 192.0.2.9 {way}",
        f"{rng.choice(('blackhole', 'unreachable', 'throw'))} {prefix} {{}}",
        *([f"{prefix} tos 0x10 {{}} {way}", f"{prefix} {{}} {way} src 100.64.2.1",
           f"{prefix} {{}} via inet6 fe80::1:2 dev w1"] if version == 4 else
          [f"{prefix} from 2001:db8::/32 {{}} {way}", f"{prefix} {{}} {way} expires 1",
           f"{prefix} {{}} {way} pref high"])]).format(f"metric {rng.choice((10, 20))}")
    verb = rng.choice(("add", "add", "replace", "replace", "append", "prepend", "delete"))
    return rng.choice([f"route {verb} {words}"] * 3 + [f"route delete {prefix}"])


def change_surroundings(rng, version, prefix):
    way, number = rng.choice(WAYS), rng.choice((2, 3))
    neighbour = f"{gateway(version, way, number)} dev {way}"
    again = [*restore(way, version)]
    rule = f"{rng.choice(('add', 'delete'))} to {prefix} table 7"
    return rng.choice([
        [f"link set {way} down", *again], [f"link set {way}-peer down"], again,
        [f"link set {way} mtu 1400"], [f"address flush dev {way}", *again],
        [f"neighbour replace {neighbour} lladdr 02:00:00:00:00:{rng.randrange(99):02}"],
        [f"neighbour delete {neighbour}"], [f"nexthop delete id {version}{rng.randint(1, 5)}"],
        [f"nexthop replace id {version}{rng.randint(1, 3)} via {neighbour}"],
        [f"route add local {prefix} dev lo"], [f"route flush table local root {ROOTS[version]}"],
        [f"rule {rule}"]])


def make_objects(version):
    for number, way in enumerate(WAYS, 1):
        yield f"nexthop add id {version}{number} {via(version, way)}"
    yield f"nexthop add id {version}4 group {version}1"
    yield f"nexthop add id {version}5 group {version}2/{version}3"


@each_version
@pytest.mark.parametrize("seed", range(2))
def test_no_answer_differs_from_the_kernel_s_under_churn(probe, version, seed):
    rng = random.Random(seed)
    prefixes = nested_prefixes(rng, version, 150, 32 if version == 4 else 72)
    destinations, answered = around(rng, prefixes), 0
    try:
        for turn in range(24):
            probe.router.sysctl("ipv4/nexthop_compat_mode", int(turn % 8 != 7))
            probe.change(version, *make_objects(version),
                         *(change_route(rng, version, rng.choice(prefixes)) for _ in range(120)))
            for _ in range(2):
                probe.change(version, *change_surroundings(rng, version, rng.choice(prefixes)))
            answered += probe.check(destinations, tos=rng.choice((0, 0x10)))
        wait_for(lambda: answered or probe.check(destinations), "any answer")
        print(answered, "answers of", 24 * len(destinations))
    finally:
        probe.router.sysctl("ipv4/nexthop_compat_mode", 1)
        probe.change(version, *["rule delete table 7"] * 48)


@contextlib.contextmanager
def copied_route(probe, version):
    with route(probe.router, f"{FAR[version]} {via(version)}"):
        destinations = [ipaddress.ip_address(far(version))]
        probe.wait_until_copied(destinations)
        yield destinations


@each_version
@pytest.mark.parametrize("rule", ["from all table 7", "iif edge table 7", "l3mdev",
                                  "not to {} table 7"])
def test_a_rule_leaves_the_answer_to_the_kernel(probe, version, rule):
    rule = rule.format(ROOTS[version])
    with copied_route(probe, version) as destinations:
        probe.router.ip(f"-{version} rule add {rule}")
        try:
            assert not probe.check(destinations)
            time.sleep(0.2)  # for a new reading
            assert not probe.check(destinations)
        finally:
            probe.router.ip(f"-{version} rule delete {rule}")


def test_sysctls_count(probe):
    with copied_route(probe, 6) as destinations:
        probe.router.sysctl("ipv6/conf/w1/mtu", 1300)
        wait_for(lambda: (copy := probe.ask(destinations)[0][0]) and copy.mtu == 1300, "the MTU")
    with copied_route(probe, 4) as destinations:
        probe.edge = probe.router.ip("link show w2")[0]["ifindex"]
        probe.router.sysctl("ipv4/conf/w2/forwarding", 1)
        probe.wait_until_copied(destinations)
        probe.router.sysctl("ipv4/conf/w2/forwarding", 0)
        assert not probe.check(destinations)


@each_version
def test_a_daemon_that_hangs_and_loses_notices_leaves_no_stale_answer(probe, version):
    """The flood also takes more than one chunk."""
    rng = random.Random(1)
    root, length = ROOTS[version], 32 if version == 4 else 48
    starts = [root.network_address + (number << root.max_prefixlen - length)
              for number in rng.sample(range(1 << length - root.prefixlen), 25_000)]
    prefixes, sample = [f"{start}/{length}" for start in starts], starts[::50]
    with copied_route(probe, version) as destinations:
        probe.router.daemon.send_signal(signal.SIGSTOP)
        try:
            assert not probe.check(destinations)
            batch(probe.router, [*(f"route add {prefix} {via(version)}" for prefix in prefixes),
                                 f"route replace {FAR[version]} {via(version, 'w2')}"])
        finally:
            probe.router.daemon.send_signal(signal.SIGCONT)
        probe.check(destinations + sample)
        probe.wait_until_copied(destinations + sample)
        assert probe.router.ask("status")["routes_copied"] > len(prefixes)
        probe.router.ip("link set w1 down")
        assert not probe.check(sample)


@each_version
def test_traffic_follows_the_kernel_without_a_daemon_and_the_copy_returns(network, probe, version):
    a, customer = network["a"], network.customers["a"]
    network.settle()
    with route(network["b"], f"{FAR[version]} via {subnet('b', version)}2"), \
            route(network["c"], f"{FAR[version]} via {subnet('c', version)}2"), \
            route(a, f"{FAR[version]} {over('b', version)}"):
        probe.wait_until_copied([ipaddress.ip_address(far(version))])
        network.wait_until_leads(customer, far(version), "b")
        a.stop()
        a.ip(f"route replace {FAR[version]} {over('c', version)}")
        time.sleep(PROMISE_S)
        assert "b" not in network.where(customer, far(version), 20)
        network.wait_until_leads(customer, far(version), "c")
        a.start()
        probe.wait_until_copied([ipaddress.ip_address(far(version))])
        network.wait_until_leads(customer, far(version), "c")
