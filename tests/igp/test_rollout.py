"""A roll-out that has reached two routers, a and b. The others have only FRR.

    a --- b        a to y is shortest through b, so a cut between a and b needs
    |     |        repairs toward Sidestep and toward stock routers, from both sides
    x --- y
"""
import json
import re
import signal

import networkx
import pytest

from support import igp
from support.frr import DAEMONS, MGMTD
from support.guest import Guest
from support.igp import HASTY, IgpNetwork
from support.lab import wait_for
from support.routers import pings, stream

pytestmark = pytest.mark.slow
NUMBERS = {"a": 1, "b": 2, "x": 3, "y": 4}
LINKS = {"ab": 10, "by": 10, "ax": 20, "xy": 20}
TEAR_DOWN = """kill -9 $(cat /tmp/?/*.pid); rm -rf /run/sidestep
    for name in a b x y; do ip netns delete $name; done"""


@pytest.mark.parametrize("protocol", ["isis", "ospf"])
def test_stock_routers_without_segment_routing_are_sent_plain_ip(tmp_path, protocol):
    with IgpNetwork(tmp_path, protocol, NUMBERS) as net:
        for ends, metric in LINKS.items():
            net.link(*ends, metric)
        twin = net.link("a", "b", 15)
        a, b, x, y = net
        net.start_frr()
        wait_for(lambda: pings(x, b.ipv4))

        net.start("--with", net.write({"stock": True}), *HASTY, only="ab").wait_until_followed()
        with stream(x, b, b.ipv4) as traffic:
            net.write({"stock": True, "routers": {r.known_as: {"stock": False} for r in (a, b)}})
            for router, other in (a, b), (b, a):
                router.daemon.send_signal(signal.SIGHUP)
                wait_for(lambda: not router.topology()["routers"][other.known_as]["stock"])
            net.wait_until_followed()
            assert traffic.lost() == 0
        assert all(pings(source, target.ipv4) for source in net for target in net)

        for router in net:
            router.processes[router.igpd].send_signal(signal.SIGSTOP)
        a.ip("link set l0 down")
        for source, target in (a, b), (b, a):
            wait_for(lambda: pings(source, target.ipv4, "-I", source.ipv4))
        assert any(link["repaired"] for link in a.ask("links")["links"]
                   if link["interface"] == twin)
        assert a.ask("status")["protection"]["uncovered"] == 2


def frr_config(protocol, name):
    number = NUMBERS[name]
    instance, interface = (igp.isis_instance, igp.isis_interface) if protocol == "isis" else \
        (igp.ospf_instance, igp.ospf_interface)
    return "".join([
        instance(name, number), igp.segment_routing(number), interface("lo", 1, "passive"),
        *(interface(link, metric, "p2p") for link, metric in LINKS.items() if name in link),
        igp.SIDESTEP_IGP if protocol == "isis" and name in "ab" else ""])


def cabling_script():
    for name, number in NUMBERS.items():
        yield f"""ip netns add {name}; ip -n {name} link set lo up
            ip -n {name} address add 10.255.0.{number}/32 dev lo
            ip netns exec {name} /usr/local/bin/sysctl -qw net.ipv4.ip_forward=1 \\
                net.mpls.platform_labels=100000 net.ipv6.conf.default.accept_dad=0"""
    for place, link in enumerate(LINKS):
        yield (f"ip link add {link} netns {link[0]} mtu 1700 type veth "
               f"peer name {link} netns {link[1]} mtu 1700")
        for name in link:
            yield f"""ip -n {name} address add 10.1.{place}.{NUMBERS[name]}/24 dev {link}
                ip -n {name} link set {link} up
                ip netns exec {name} /usr/local/bin/sysctl -qw net.mpls.conf.{link}.input=1"""
            yield f"ip netns exec {name} ethtool -K {link} tx off gro on"


def frr_script(protocol):
    for name in NUMBERS:
        home = f"/tmp/{name}"
        common = f"-P 0 -z {home}/zserv --vty_socket {home} --log file:{home}/log"
        yield f"rm -rf {home}; mkdir -m 777 {home}"
        for daemon in MGMTD:
            common += f" -N {name}"  # for sockets of its own
            yield f"mkdir -p -m 777 /run/frr/{name} /var/lib/frr/{name}"
            yield f"ip netns exec {name} {daemon} -d -i {home}/{daemon}.pid {common}"
        yield f"""
            ip netns exec {name} zebra -d -f /dev/null -i {home}/zebra.pid {common}
            ip netns exec {name} {protocol}d -d -f /tmp/{name}.conf -i {home}/igp.pid {common} \\
                {"-a" if protocol == "ospf" else ""}"""


def shortest_hops():
    """Each router, label and interface by which that label should leave."""
    graph = networkx.Graph((*link, {"weight": metric}) for link, metric in LINKS.items())
    return {(name, f"1710{number}", "".join(sorted(path[:2])))
            for name in NUMBERS for other, number in NUMBERS.items() if other != name
            for path in networkx.all_shortest_paths(graph, name, other, "weight")}


def kernel_hops(guest):
    return {(name, label, interface) for name in NUMBERS
            for label, hops in re.findall(r"^(1710\d) (.*(?:\n\t.*)*)",
                                          guest.shell(f"ip -n {name} -M route").stdout, re.M)
            for interface in re.findall(r"dev (\w+)", hops)}


def start_frr(guest, protocol):
    """When a shorter path appears, FRR 8.4's ospfd may leave a label its old next hop too, and
    that loops. It depends on the order in which adjacencies come up, so this starts over."""
    wanted = shortest_hops()
    for _ in range(5):
        guest.shell("\n".join(["set -e", *cabling_script(), *frr_script(protocol)]))
        wait_for(lambda: kernel_hops(guest) >= wanted, "FRR's labels", timeout=180)
        if kernel_hops(guest) == wanted:
            return
        guest.shell(TEAR_DOWN)
    pytest.fail("FRR alone keeps wrong next hops")


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    with Guest(tmp_path_factory.mktemp("guest"),
               programs=[DAEMONS / name for name in (*MGMTD, "zebra", "isisd", "ospfd")]) as booted:
        yield booted


@pytest.fixture
def start_sidestep(guest, protocol, stock):
    """FRR runs alone on kernel MPLS, until this is called with the name of a router."""
    for name in NUMBERS:
        guest.write(f"/tmp/{name}.conf", frr_config(protocol, name))
    ours = ["a", "b"] if protocol == "isis" else ["10.255.0.1", "10.255.0.2"]
    guest.write("/tmp/with.json", json.dumps({
        "named": {"stock": True, "routers": {name: {"stock": False} for name in ours},
                  "liveness": {"detection": "carrier", "hold_down": "5ms"}},
        "found": {"liveness": {"interval": "200ms", "multiplier": 25, "hold_down": "5ms"}},
    }[stock]))
    start_frr(guest, protocol)
    yield lambda name: guest.shell(f"""
        ip netns exec {name} sidestepd --igp {protocol} --with /tmp/with.json --settle 100ms \\
            2>/tmp/{name}/ours &
        echo $! >/tmp/{name}/sidestepd.pid""")
    print(guest.shell("cat /tmp/?/ours; " + TEAR_DOWN).stdout)


def ask(guest, name, command):
    shown = guest.shell(f"ip netns exec {name} sidestep {command} --json", status=None)
    return json.loads(shown.stdout or "{}")


def knows_every_segment(guest, name):
    topology = ask(guest, name, "show topology")
    links = [link for link in topology.get("links", []) if not link.get("down")]
    return len(links) == 4 and all(link.get("labels") and "None" not in str(link["labels"])
                                   for link in links) and \
        {router["index"] for router in topology["routers"].values()} == {101, 102, 103, 104} and \
        not ask(guest, name, "status")["settles"]


def reaches(guest, source, target):
    command = f"ping -c1 -W2 -I 10.255.0.{NUMBERS[source]} 10.255.0.{NUMBERS[target]}"
    wait_for(lambda: not guest.shell(f"ip netns exec {source} /usr/local/bin/{command}",
                                     status=None).returncode, f"{source} to reach {target}")


def wait_for_takeover(guest, name):
    wait_for(lambda: guest.shell(f"ip -n {name} route show proto 83").stdout,
             f"{name} to take over", timeout=180)


def check_labels_in_standby(guest):
    """b serves the labels that its kernel lacks, such as its own, until the kernel gets them."""
    def is_answered():
        return not guest.shell("ip netns exec a /usr/local/bin/ping -c1 -W2 10.255.9.9",
                               status=None).returncode

    wait_for(lambda: ask(guest, "b", "status").get("links") == 2, "b's tables", timeout=180)
    assert "17102" not in guest.shell("ip -n b -M route").stdout
    guest.shell("""ip -n b address add 10.255.9.9/32 dev ab
                   ip -n a route add 10.255.9.9 encap mpls 17102 via 10.1.0.2""")
    wait_for(is_answered, "b's tables to pop its label")
    guest.shell("ip -n b -M route add 17102 as 999 via inet 10.1.0.1")
    wait_for(lambda: not is_answered(), "b's kernel to get the label")
    guest.shell("ip -n b -M route delete 17102; ip -n b address delete 10.255.9.9/32 dev ab")
    assert ask(guest, "b", "status")["stands_by"]


@pytest.mark.parametrize("protocol, stock, order", [
    ("isis", "named", "in-turn"), ("ospf", "named", "in-turn"),
    ("isis", "found", "in-turn"), ("isis", "found", "at-once")])
def test_stock_routers_on_kernel_mpls_carry_repairs(guest, start_sidestep, stock, order):
    wait_for(lambda: "encap mpls  17104 via 10.1.0.2" in
             guest.shell("ip -n a route show 10.255.0.4").stdout, "a to send y's label to b")
    reaches(guest, "a", "y")
    with guest.stream("a", "y", "10.255.0.4") as lost:
        start_sidestep("b")
        if order == "in-turn":
            # One that must find the stock routers stands by until a neighbour has Sidestep.
            if stock == "found":
                check_labels_in_standby(guest)
            else:
                wait_for_takeover(guest, "b")
            assert lost() == 0
        start_sidestep("a")
        wait_for_takeover(guest, "a")
        wait_for_takeover(guest, "b")
        assert lost() == 0
    for name in "ab":
        wait_for(lambda: knows_every_segment(guest, name), f"the database at {name}", timeout=180)
    pairs = [("a", "b"), ("a", "y"), ("b", "x"), ("x", "b")]
    for pair in pairs:
        reaches(guest, *pair)

    # With the IGP frozen, only the repairs can deliver.
    guest.shell("kill -STOP $(cat /tmp/?/igp.pid /tmp/?/zebra.pid); ip -n a link set ab down")
    for pair in pairs:
        reaches(guest, *pair)
    for name in "ab":
        assert sum(link["repaired"] for link in ask(guest, name, "show links")["links"])
    for name in "xy":
        unknown = guest.shell(f"ip -n {name} -j stats show group afstats subgroup mpls").stdout
        assert {entry["mpls_stats"]["rx"]["noroute"] for entry in json.loads(unknown)
                if entry["ifname"] in LINKS} == {0}
