"""Lossy and full links, in both roles, on a triangle of routers with FRR's OSPF.

The time to avoid a link is the loss that it caused, as time at its rate of loss. The switch that
drops the frames is nftables. SATURATE_SECONDS says how long a link is kept full (600).
"""
import json
import os
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from bench_guard import BFD, network
from support import require_root
from support.bench import Row
from support.guards import pings, route_by_ospf
from support.lab import wait_for

ROUNDS = int(os.environ.get("BENCH_ROUNDS", 3))
SATURATE_SECONDS = int(os.environ.get("SATURATE_SECONDS", 600))
ROLES = ("guard", "forward")
INTERVAL_US = 50
LIMIT = ("--max-loss", "0.5%")


def start(net, role, options):
    route_by_ospf(net)
    return net.guard(options=options) if role == "guard" else net.forward(options)


def time_to_avoid(role, share):
    """On a new network each time, since relapses are remembered."""
    with network("ab bc ac") as net:
        start(net, role, LIMIT)
        time.sleep(1)
        with net.stream("a", "b", 4, INTERVAL_US, 100) as stream:
            stream.report()
            began = time.monotonic()
            net.damage({"ab": share})
            time.sleep(2)
            report = stream.report()
            rate = report["sent"] / (time.monotonic() - began)
            assert net.state("a", "ab")["state"] == "lossy"
        return 1000 * report["lost"] / share / rate


def lost_at_half(role):
    """Percent of 1,000 round trips, of which the first hundred come before the damage."""
    with network("ab bc ac") as net, ThreadPoolExecutor() as pool:
        if role:
            start(net, role, ("--probe-interval", "10ms"))
        else:
            route_by_ospf(net, interface=" ip ospf bfd\n ip ospf bfd profile fast\n", bfdd=BFD)
            wait_for(lambda: net["a"].vtysh("show bfd peers brief").count(" up") == 2, "BFD")
        net.wait_until_answered("a", "b", [4])
        time.sleep(2)
        answered = pool.submit(pings, net.customers["a"], net.customers["b"].address[4], count=1000)
        time.sleep(1)
        net.damage({"ab": 0.5})
        return (1000 - answered.result()) / 10


def beside_bfd():
    rival = Row.median("lost at 50%: FRR with BFD, 10 ms x 3",
                       [lost_at_half(None) for _ in range(ROUNDS)], "%")
    yield rival
    for role in ROLES:
        yield Row.median(f"lost at 50%: {role}, 10 ms x 3, no option",
                         [lost_at_half(role) for _ in range(ROUNDS)], "%", at_most=rival.value)


def alarms(net):
    return Counter(cause for router in net.routers.values()
                   for cause in re.findall(r"is down: ([\w-]+)", router.log.read_text()))


def false_alarms(role):
    """TCP fills a shaper in the router one way, and UDP overruns one in the switch the other."""
    with network("ab bc ac") as net:
        start(net, role, LIMIT)
        at_start = alarms(net)
        for host, interface, rate in ((net["a"], "ab", "10mbit"), (net.switch, "ab-a", "3mbit")):
            host.run("tc", "qdisc", "add", "dev", interface, "root", "tbf", "rate", rate,
                     "burst", "5000", "latency", "10ms")
        far = net.customers["b"]
        net["b"].processes.append(far.spawn("iperf3", "-s", "--logfile", os.devnull))
        wait_for(lambda: ":5201" in far.run("ss", "-ltn").stdout, "iperf3")
        net["a"].processes.append(net.customers["a"].spawn(
            "iperf3", "-c", far.address[4], "-P", 8, "-C", "reno", "-t", SATURATE_SECONDS + 9,
            "--logfile", os.devnull))
        time.sleep(SATURATE_SECONDS / 2)
        queue, = json.loads(net["a"].run("tc", "-j", "-s", "qdisc", "show", "dev", "ab",
                                         "root").stdout)
        assert queue["drops"] > SATURATE_SECONDS, "TCP must overfill the link"
        with net.stream("b", "a", 4, 200, 100):
            time.sleep(SATURATE_SECONDS / 2)
            assert net.state("b", "ab")["loss_out"] > 0.05, "UDP must overrun the link"
        return alarms(net) - at_start


def rows():
    require_root()
    for role in ROLES:
        for share, at_most in ((0.01, 1000), (0.2, 100)):
            yield Row.median(f"time to avoid a link that loses {share:.0%}: {role}",
                             [time_to_avoid(role, share) for _ in range(ROUNDS)], "ms",
                             at_most=at_most)
    yield from beside_bfd()
    for role in ROLES:
        raised = false_alarms(role)
        for cause in "lossy", "silent":
            yield Row(f"taken for {cause} in {SATURATE_SECONDS} s of saturation: {role}",
                      raised[cause], at_most=0)
