"""The same cuts of the same network under Sidestep and under FRR, which reconverges plain IP.

FRR runs isisd with no SPF delay and its least LSP interval, and bfdd at its fastest, 10 ms x 3.
Its daemons get a real-time priority, as Sidestep's failover threads have.
Every cut waits until FRR has converged, has its BFD sessions up, and may send a new LSP at once.
"""
import json
import os
import statistics
import time

from support.bench import Row
from support.drills import FINE_INTERVAL_US, outage, set_down
from support.frr import frr_in_lab
from support.lab import Lab, wait_for

RUNS = 3
# s reaches t by a, then by a and b, then by a, b and c.
METRICS = {"a-s": 1, "a-t": 1, "a-b": 1, "b-t": 1, "b-c": 1, "c-t": 1}
ROUTERS = "sabct"

BFD = "bfd\n profile fast\n  receive-interval 10\n  transmit-interval 10\n  detect-multiplier 3\n"
ISIS = """router isis core
 net 49.0001.0000.0000.{index:04}.00
 is-type level-2-only
 lsp-gen-interval 1
 spf-delay-ietf init-delay 0 short-delay 0 long-delay 0 holddown 0 time-to-learn 0
interface lo
 ip router isis core
 isis passive
"""
CIRCUIT = """interface {interface}
 ip router isis core
 isis network point-to-point
 isis metric {metric}
 isis hello-interval 1
 isis hello-multiplier 3
 isis bfd
 isis bfd profile fast
"""


def network(**router):
    return {"routers": dict.fromkeys(ROUTERS, router), "liveness": {"hold_down": "5ms"},
            "links": [{"ends": name.split("-"), "metric": metric}
                      for name, metric in METRICS.items()]}


def failures(lab):
    def double():
        set_down(lab, "b-t", "t")
        set_down(lab, "a-t", "t")

    return {"carrier loss": lambda: set_down(lab, "a-t", "t"),
            "silent failure": lambda: lab.fail("a-t", "--silent"),
            "double failure": double}


def measure(lab, cuts, settle, runs=RUNS):
    samples = {name: [] for name in cuts}
    for name, cut in list(cuts.items()) * runs:
        settle()
        with lab.stream("s", "t", interval_us=FINE_INTERVAL_US) as stream:
            samples[name].append(outage(stream, cut))
        lab.restore()
    return samples


class Isis:
    def __init__(self, lab):
        self.lab = lab
        self.routers = {router: frr_in_lab(lab, router, {"bfdd": BFD, "isisd": self.config(router)})
                        for router in ROUTERS}
        for frr in self.routers.values():
            for process in frr.processes.values():
                os.sched_setscheduler(process.pid, os.SCHED_FIFO, os.sched_param(1))

    def config(self, router):
        return ISIS.format(index=ROUTERS.index(router) + 1) + "".join(
            CIRCUIT.format(interface=self.lab.interface(name, router), metric=metric)
            for name, metric in METRICS.items() if router in name.split("-"))

    def goes_direct(self, router):
        shown = self.lab.exec(router, "ip", "-j", "route", "get", self.lab.address("t"),
                              status=None).stdout
        return shown and json.loads(shown)[0]["dev"] == self.lab.interface(f"{router}-t", router)

    def session(self, router):
        return next((peer for peer in self.routers[router].bfd_peers()
                     if peer["interface"] == self.lab.interface("a-t", router)), {})

    def drop_bfd(self):
        for router in "at":
            interface = self.lab.interface("a-t", router)
            self.routers[router].vtysh("configure", f"interface {interface}", "no isis bfd")

    def converge(self):
        wait_for(lambda: all(map(self.goes_direct, "abc")) and self.lab.ping("s", "t"), "IS-IS")
        time.sleep(2.5)

    def has_bfd(self):
        return all(session.get("status") == "up" and session["remote-transmit-interval"] == 10
                   for session in map(self.session, "at"))

    def converge_with_bfd(self):
        """isisd can keep an adjacency whose BFD session is gone; a new adjacency gets a new one."""
        def is_ready():
            self.converge()
            if self.has_bfd():
                return True
            self.lab.fail("a-t")
            time.sleep(0.2)
            self.lab.restore()
            return False
        wait_for(is_ready, "IS-IS and BFD", timeout=120)


def rows():
    with Lab(network(), probe_interval=None) as lab:
        ours = measure(lab, failures(lab), lambda: time.sleep(0.05), runs=15)
    with Lab(network(stock=True), "--bare-stock") as lab:
        isis = Isis(lab)
        theirs = measure(lab, failures(lab), isis.converge_with_bfd)
        isis.drop_bfd()
        hellos = measure(lab, {"silent": failures(lab)["silent failure"]}, isis.converge)
    for name in ours:
        yield Row.median(f"{name}: Sidestep", ours[name], "ms")
        yield Row.median(f"{name}: FRR", theirs[name], "ms")
        yield Row(f"{name}: FRR's outage over Sidestep's",
                  statistics.median(theirs[name]) / statistics.median(ours[name]), "x",
                  at_least=100 if name == "carrier loss" else None)
    yield Row.median("silent failure: FRR without a BFD session, by hellos", hellos["silent"], "ms")
