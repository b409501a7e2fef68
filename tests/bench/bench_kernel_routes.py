"""Hops that go by the kernel's routes, beside a plain XDP forwarder that calls bpf_fib_lookup.

The method is bench_dataplane's. The plain forwarder has the same routes, and gets the same IP
packets without labels or outer headers.
"""
import random

import daemon_hops
from bench_dataplane import compare, sent
from support import require_root
from support.bench import Row, daemon_mb
from support.ring import (FLOWS, ethernet, internet_prefixes, internet_prefixes6, linux_routers,
                          plain_ipv6_forwarder)

FEW_ROUTES, FULL_TABLE = 100, 1_000_000


def exits():
    frames = [ethernet(daemon_hops.packet_to(daemon_hops.HERE)) for _ in range(FLOWS)]
    with linux_routers(frames, "lookup", prefixes=[daemon_hops.OWN_PREFIX]) as plain:
        for hop in daemon_hops.exits_by_kernel_routes():
            with hop.ring(hop.flows()) as ring:
                yield compare(f"{hop.name} / plain forwarder", ring.rate, plain.rate, 1.1)


def ingress(version, count, at_least):
    prefixes = (internet_prefixes if version == 4 else internet_prefixes6)(random.Random(1), count)
    hop = daemon_hops.bgp_ingress(f"Ingress by one of {count:,} IPv{version} routes", prefixes)
    flows = hop.flows()
    with hop.ring(flows) as ring, \
            (linux_routers(sent(flows), "lookup", prefixes=prefixes) if version == 4
             else plain_ipv6_forwarder(sent(flows), prefixes)) as plain:
        yield compare(f"{hop.name} / plain forwarder", ring.rate, plain.rate, at_least)
        if count == FULL_TABLE:
            with ring.running_daemons():
                yield Row("  the daemon's peak memory, with the copy", daemon_mb(ring.first), "MB",
                          at_most=200)


def rows():
    require_root()
    yield from exits()
    for count, at_least in (FEW_ROUTES, 1.1), (FULL_TABLE, 1.3):
        for version in 4, 6:
            yield from ingress(version, count, at_least)
