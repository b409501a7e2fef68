"""A guarded network beside the same network without Sidestep, in one run.

Rates are measured on a triangle of veths, taking turns between the two so that the machine's drift
affects both. Everything runs on one CPU there, so a rate is the inverse of the work that a packet
costs from its sender to its receiver. Outages are measured beside FRR's OSPF on a ring of five,
from the cut until all routers have converged. The rival has bfdd at its fastest, 10 ms x 3.
"""
import contextlib
import ipaddress
import json
import os
import tempfile
import time

from support import require_root
from support.bench import Row, daemon_mb
from support.drills import FINE_INTERVAL_US
from support.guards import Plain, batch, route_by_ospf, wait_until_routed
from support.lab import wait_for

ROUNDS = CUTS = int(os.environ.get("BENCH_ROUNDS", 5))
RING = "ab bc:11 cd:13 de:17 ae:19"
DETECTION_MS = 3 * 3.3 + 3.3  # three probes are missed, and the cut may come just after one
CPUS = sorted(os.sched_getaffinity(0))
BFD = "bfd\n profile fast\n  receive-interval 10\n  transmit-interval 10\n  detect-multiplier 3\n"
TRAFFIC = {"TCP": [], "small packets": ["-u", "-b", "0", "-l", "18"]}


@contextlib.contextmanager
def network(links, **options):
    with tempfile.TemporaryDirectory() as directory:
        net = Plain(directory, links, **options)
        try:
            yield net
        finally:
            with contextlib.redirect_stdout(None):  # the daemons' logs
                net.close()


def rate(net, options):
    """Bytes a second that arrive."""
    client = net.customers["a"].run("iperf3", "-J", "-t", 1, "-A", f"{CPUS[-1]},{CPUS[-1]}", "-c",
                                    net.customers["b"].address[4], *options)
    return json.loads(client.stdout)["end"]["sum_received"]["bits_per_second"]


def prepare_for_rates(net, offloads):
    net.route_statically()
    server = net.customers["b"].spawn("iperf3", "-s", "--logfile", os.devnull)
    net["b"].processes.append(server)
    for name in [] if offloads else net.routers:
        net.customers[name].run("ethtool", "-K", "eth0", "tso", "off", "gso", "off")
    wait_for(lambda: ":5201" in net.customers["b"].run("ss", "-ltn").stdout, "iperf3")
    return net.wait_until_answered("a", "b")


def ratios(name, plain, guarded, kinds, at_least):
    for kind in kinds:
        samples = [rate(guarded, TRAFFIC[kind]) / rate(plain, TRAFFIC[kind]) for _ in range(ROUNDS)]
        yield Row.median(f"{name}, {kind}, over plain Linux", samples, at_least=at_least)


def leave_room(net):
    """The customers' packets then fit a repair whole."""
    for name, router in net.routers.items():
        batch(router, (f"link set dev {link} mtu 1600" for link in net.links_of(name)))
    wait_for(lambda: all(net[name].link(link)["mtu"] == 1600
                         for name in net.routers for link in net.links_of(name)), "the new MTU")


def rates():
    for offloads, kinds in ((True, ["TCP"]), (False, list(TRAFFIC))):
        note = "in 64 kB bursts" if offloads else "frame by frame"
        with network("ab bc ac", switched=False) as plain, \
                network("ab bc ac", switched=False) as guarded:
            for net in (plain, guarded):
                prepare_for_rates(net, offloads)
            guarded.guard(options=())
            yield from ratios(f"healthy, {note}", plain, guarded, kinds, 0.95)
            plain.route_statically(without=["ab"])
            for name in "ab":
                guarded[name].sidestep("link", "down", "ab")
            on_link = guarded["b"].ip("-s link show dev ab")[0]["stats64"]["rx"]["bytes"]
            yield from ratios(f"repair, {note}", plain, guarded, kinds, 0.5)
            on_link -= guarded["b"].ip("-s link show dev ab")[0]["stats64"]["rx"]["bytes"]
            assert guarded["a"].link("ac")["bytes"] > -100 * on_link, "it must have gone round"
            leave_room(guarded)
            yield from ratios(f"repair with room in the MTU, {note}", plain, guarded, ["TCP"], 0.5)


def outage(net, how, converge):
    """In milliseconds: the longest gap, all gaps, and the lost packets at the average rate."""
    with net.stream("a", "b", 4, FINE_INTERVAL_US) as stream:
        stream.until_flowing(0.2)
        stream.report()
        start = time.monotonic()
        if how == "down":
            net["a"].ip("link set dev ab down")
        else:
            net.cut("ab", how)
        converge(["ab"])
        time.sleep(0.3)
        report = stream.until_flowing()
        seconds = time.monotonic() - start
    net["a"].ip("link set dev ab up")
    net.mend("ab")
    converge([])
    return (report["outage_ms"], report["all_outages_ms"],
            max(report["lost"], 1) * 1000 * seconds / report["sent"])


def outage_rows(name, samples, at_most):
    for what, figures in zip(("longest gap", "all gaps", "lost"), zip(*samples)):
        yield Row.median(f"{what}, {name}", list(figures), "ms", at_most=at_most)


def outages(name, net, targets):
    def converge(without):
        time.sleep(1)  # the checks would take a CPU from the routers
        wait_until_routed(net, [4], without)
        if not without and net.running():
            net.wait_until_guarded().wait_for_spares("a", net["b"].subnet[4])
        time.sleep(0 if without else 1.5)

    for how, words in (("carrier", "carrier lost"), ("silent", "silent cut")):
        samples = [outage(net, how, converge) for _ in range(CUTS)]
        yield from outage_rows(f"{words}: {name}", samples, targets.get(how))


def beside_frr():
    with network(RING) as net:
        route_by_ospf(net, dead=3)
        yield from outages("FRR alone, dead time 3 s", net, {})
        net.guard(options=("--hold-down", "5ms"))
        yield from outages("guarded", net, {"carrier": 1, "silent": DETECTION_MS + 1})
    with network(RING) as net:
        route_by_ospf(net, dead=3, interface=" ip ospf bfd\n ip ospf bfd profile fast\n", bfdd=BFD)
        wait_for(lambda: net["a"].vtysh("show bfd peers brief").count(" up") == 2, "BFD")
        yield from outages("FRR with BFD", net, {})


def full_table():
    """As under FRR with the two lines that `doctor` gives, the routes outlast the carrier."""
    with network("ab bc ac") as net:
        net.route_statically()
        for version, first, size, length, count in ((4, "20.0.0.0", 1 << 9, 24, 800_000),
                                                    (6, "2400::", 1 << 81, 48, 200_000)):
            start, gateway = ipaddress.ip_address(first), net.on_link("ab", "b", version)
            batch(net["a"], (f"route add {start + i * size}/{length} via {gateway} proto bgp"
                             for i in range(count)))
        net.guard(options=("--hold-down", "5ms"))
        wait_for(lambda: net["a"].ask("status")["guard"]["routes_without_spare"] >= 1_000_000,
                 "the table to be read", every=0.5)
        samples = [outage(net, "carrier", lambda _: time.sleep(1)) for _ in range(CUTS)]
        yield from outage_rows("carrier lost: guarded, 1,000,000 routes", samples, 1)
        yield Row("daemon's peak memory beside those routes", daemon_mb(net["a"]), "MB",
                  at_most=100)


def rows():
    require_root()
    yield from rates()
    yield from beside_frr()
    yield from full_table()
