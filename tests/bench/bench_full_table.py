"""A core failure under a full Internet table, whose routes lead over other routers' gateways."""
import contextlib
import ipaddress
import os
import signal
import tempfile
import time

from support import require_root
from support.bench import Row, daemon_mb
from support.drills import FINE_INTERVAL_US, outage
from support.lab import Stream
from support.ring import batch
from support.sites import FAR, Sites, far, over, square, subnet

IPV4_ROUTES, IPV6_ROUTES = 800_000, 200_000
RUNS = 9
CPUS = sorted(os.sched_getaffinity(0))


def load_full_table(router):
    """No two are adjacent. They alternate between the two exits."""
    for version, first, size, length, count in ((4, "20.0.0.0", 1 << 9, 24, IPV4_ROUTES),
                                                (6, "2400::", 1 << 81, 48, IPV6_ROUTES)):
        start, hops = ipaddress.ip_address(first), [over(exit, version) for exit in "bc"]
        batch(router, (f"route add {start + i * size}/{length} {hops[i % 2]}"
                       for i in range(count)))


def core_failures(net, end):
    """Cuts a's link at that router's end. The stream has the other CPU."""
    def cut():
        net[end].run("taskset", "-c", CPUS[0], "ip", "link", "set", "am", "down")

    samples = []
    os.sched_setaffinity(0, {CPUS[-1]})
    try:
        with Stream(net.customers["a"].netns, net.customers["c"].netns, far(4), FINE_INTERVAL_US,
                    64) as stream:
            for _ in range(RUNS):
                samples.append(outage(stream, cut))
                net[end].ip("link set am up")
                net.settle()
                time.sleep(0.3)
    finally:
        os.sched_setaffinity(0, CPUS)
    return samples


def full_table(directory):
    topology = square(liveness={"detection": "carrier", "hold_down": "5ms"})
    topology["routers"]["b"]["prefixes"] = ["0.0.0.0/0", "::/0"]
    net = Sites(directory, topology)
    try:
        a = net.start()["a"]
        net["c"].ip(f"route add {FAR[4]} via {subnet('c', 4)}2")
        a.ip(f"route add {FAR[4]} {over('c', 4)}")
        yield Row.median("outage, 1 route over an exit", core_failures(net, "m"), "ms", at_most=2)
        load_full_table(a)
        time.sleep(5)
        for end, how in (("m", "carrier lost"), ("a", "own port set down")):
            yield Row.median(f"outage, 1,000,000 routes over exits, {how}", core_failures(net, end),
                             "ms", at_most=2)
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
