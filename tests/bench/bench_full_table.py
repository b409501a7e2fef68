"""A core failure under a full Internet table, whose routes lead over other routers' gateways.

When a link goes down, the kernel goes through all its IPv6 routes on some CPU, which forwards
nothing meanwhile. So there is a stream on each of two CPUs, and both are reported.
"""
import contextlib
import ipaddress
import os
import signal
import tempfile
import time

from support import require_root
from support.bench import Row, daemon_mb
from support.drills import FINE_INTERVAL_US
from support.lab import Stream
from support.ring import batch
from support.sites import FAR, Sites, far, over, square, subnet

# By IP version: the first address, the step, the prefix length and the count.
ROUTES = {4: ("20.0.0.0", 1 << 9, 24, 800_000), 6: ("2400::", 1 << 81, 48, 200_000)}
RUNS = 9
CPUS = sorted(os.sched_getaffinity(0))


def load_routes(router, version):
    """No two are adjacent. They alternate between the two exits."""
    first, size, length, count = ROUTES[version]
    start, hops = ipaddress.ip_address(first), [over(exit, version) for exit in "bc"]
    batch(router, (f"route add {start + i * size}/{length} {hops[i % 2]}" for i in range(count)))


def stream_on(cpu, net):
    os.sched_setaffinity(0, {cpu})
    try:
        return Stream(net.customers["a"].netns, net.customers["c"].netns, far(4), FINE_INTERVAL_US,
                      64)
    finally:
        os.sched_setaffinity(0, CPUS)


def outages(streams, cut):
    """Each stream's longest gap in milliseconds, shortest first. A sender that is held up loses
    nothing, so losses alone would hide that time."""
    for stream in streams:
        stream.until_flowing(0.01)
    for stream in streams:
        stream.report()
    cut()
    time.sleep(0.1)
    reports = [stream.report() for stream in streams]
    assert all(report["flowing"] for report in reports)
    return sorted(report["gap_ms"] for report in reports)


def core_failures(name, net, end):
    """Cuts a's link at that router's end."""
    samples = []
    with stream_on(CPUS[0], net) as one, stream_on(CPUS[-1], net) as other:
        for _ in range(RUNS):
            samples.append(outages([one, other], lambda: net[end].ip("link set am down")))
            net[end].ip("link set am up")
            net.settle()
            time.sleep(0.3)
    for cpu, column in zip(("freer", "busier"), zip(*samples)):
        yield Row.median(f"outage, {name}, on the {cpu} CPU", column, "ms", at_most=2)


def full_table(directory):
    topology = square(liveness={"detection": "carrier", "hold_down": "5ms"})
    topology["routers"]["b"]["prefixes"] = ["0.0.0.0/0", "::/0"]
    net = Sites(directory, topology)
    try:
        a = net.start()["a"]
        net["c"].ip(f"route add {FAR[4]} via {subnet('c', 4)}2")
        a.ip(f"route add {FAR[4]} {over('c', 4)}")
        yield from core_failures("1 route, carrier lost", net, "m")
        for version, routes in (4, "800,000 IPv4 routes"), (6, "1,000,000 routes"):
            load_routes(a, version)
            time.sleep(5)
            yield from core_failures(f"{routes}, carrier lost", net, "m")
            yield from core_failures(f"{routes}, own port set down", net, "a")
        yield Row("daemon's peak memory, as the routes arrive", daemon_mb(a), "MB", at_most=200)
        a.stop(signal.SIGTERM)
        start = time.monotonic()
        a.start()
        yield Row("restart beside those routes", time.monotonic() - start, "s")
        yield Row("daemon's peak memory, after the restart", daemon_mb(a), "MB", at_most=200)
    finally:
        with contextlib.redirect_stdout(None):  # the daemons' logs
            net.close()


def rows():
    require_root()
    with tempfile.TemporaryDirectory() as directory:
        yield from full_table(directory)
