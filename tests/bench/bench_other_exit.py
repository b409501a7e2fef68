"""The outage of a dual-homed customer when the edge in use loses carrier, or its router dies."""
import contextlib
import tempfile
import time

from support import require_root
from support.bench import Row
from support.drills import FINE_INTERVAL_US, outage
from support.dual_homed import CUSTOMER, add_customer, dual_homed
from support.lab import Stream
from support.routers import Network

RUNS = 9


def set_links(host, links, state):
    host.run("ip", "-batch", "-", input="".join(f"link set {link} {state}\n" for link in links))


def outages(net, stream, host, links):
    for _ in range(RUNS):
        yield outage(stream, lambda: set_links(host, links, "down"))
        set_links(host, links, "up")
        net.settle()
        time.sleep(0.3)


def rows():
    require_root()
    for encap in "mpls", "srv6":
        with tempfile.TemporaryDirectory() as directory, contextlib.closing(
                Network(directory, {**dual_homed(encap), "protect": "node"})) as net:
            customer = add_customer(net.cable_all())
            net.start()
            with Stream(net["a"].netns, customer.netns, CUSTOMER, FINE_INTERVAL_US, 64) as stream:
                for name, host, links in (("the edge loses carrier", customer, ["eb"]),
                                          ("the exit loses its links", net["b"], ["ab", "mb"])):
                    yield Row.median(f"{encap}: {name}", list(outages(net, stream, host, links)),
                                     "ms", at_most=2)
            with contextlib.redirect_stdout(None):
                net.close()
                net.hosts.clear()
