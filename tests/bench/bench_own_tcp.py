"""TCP between the hosts of two forwarding routers, beside the same link without Sidestep.

Sender and receiver share one CPU, so a rate is the inverse of the work that a byte costs.
"""
import contextlib
import json
import os
import tempfile

from bench_dataplane import compare
from support import require_root
from support.bench import Row
from support.lab import wait_for
from support.routers import A, B, Network, pings

CPU = max(os.sched_getaffinity(0))
PAIR = {"liveness": {"detection": "carrier"},
        "routers": {"a": {"ipv4": A}, "b": {"ipv4": B}},
        "links": [{"name": "ab", "ends": ["a", "b"]}]}


@contextlib.contextmanager
def pair(forwards, offloads=True):
    """Yields a function that measures bits a second."""
    with tempfile.TemporaryDirectory() as directory, contextlib.ExitStack() as stack:
        net = Network(directory, PAIR)
        stack.enter_context(quietly_closing(net))
        net.cable("ab", net["a"], net["b"], mtu=1500)
        if forwards:
            net.start()
        for name, own in () if forwards else (("a", A), ("b", B)):
            net[name].ip(f"address add {own}/24 dev ab")
            if not offloads:
                net[name].run("ethtool", "-K", "ab", "tso", "off", "gso", "off")
        server = net["b"].spawn("iperf3", "-s", "--logfile", os.devnull)
        stack.callback(server.wait)
        stack.callback(server.terminate)
        wait_for(lambda: pings(net["a"], B) and ":5201" in net["b"].run("ss", "-ltn").stdout)

        def rate():
            client = net["a"].run("iperf3", "-J", "-t", 1, "-A", f"{CPU},{CPU}", "-c", B)
            return json.loads(client.stdout)["end"]["sum_received"]["bits_per_second"]
        yield rate


@contextlib.contextmanager
def quietly_closing(net):
    try:
        yield
    finally:
        with contextlib.redirect_stdout(None):  # the daemons' logs
            net.close()


def rows():
    require_root()
    with pair(True) as forwarding:
        yield Row.median("A forwarding router's own TCP", [forwarding() / 1e9 for _ in range(3)],
                         "Gbit/s")
        for offloads, note in (True, "in 64 kB bursts"), (False, "frame by frame"):
            with pair(False, offloads) as plain:
                yield compare(f"  over plain Linux, {note}", forwarding, plain)
