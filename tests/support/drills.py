"""What is done to a running lab, briefly in the tests and at length in the benchmarks."""
import contextlib
import ipaddress
import itertools
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import networkx
import yaml

from support import TOPO, run_json
from support.lab import wait_for

FINE_INTERVAL_US = 50


def europe(**settings):
    """Links return to use quickly, so that drills need not wait for them."""
    topology = yaml.safe_load((TOPO / "europe.yaml").read_text())
    return {**topology, **settings,
            "liveness": {"hold_down": "5ms", **settings.get("liveness", {})}}


def with_prefixes(topology, router, count, first="20.0.0.0/24", stride=1):
    """Gives the router COUNT prefixes in place of its own; returns an address in the last."""
    first = ipaddress.ip_network(first)
    starts = [first[0] + i * stride * first.num_addresses for i in range(count)]
    topology["routers"][router]["prefixes"] = [f"{start}/{first.prefixlen}" for start in starts]
    return str(starts[-1] + 1)


def last_hops(lab, source, target, count):
    """COUNT hops into the target, each on the path that is left when those before it are cut."""
    hops = []
    while len(hops) < count:
        failures = [word for hop in hops for word in ("--fail", hop["link"])]
        hops.append(run_json("trace", lab.running_file, "--from", source, "--to", target,
                             "--depth", count, *failures)["hops"][-1])
    return hops


def set_down(lab, link, router):
    """Cuts a link behind the lab's back, at one router's end."""
    subprocess.run(["ip", "-n", lab.nodes[router]["netns"], "link", "set",
                    lab.interface(link, router), "down"], check=True)


def outage(stream, cut):
    """Milliseconds. A cut that loses nothing counts as the mean time between two datagrams."""
    stream.until_flowing(0.01)
    start = time.monotonic()
    time.sleep(0.02)
    cut()
    report = stream.until_flowing()
    return report["outage_ms"] or 1000 * (time.monotonic() - start) / report["sent"]


def variations(topology):
    """Endless edits, one thing at a time, that matter to traffic from madrid to warsaw."""
    link = next(link for link in topology["links"] if link["name"] == "par-fra")
    prefixes = topology["routers"]["warsaw"]["prefixes"]
    scenic = {"from": "madrid", "to": "warsaw", "segments": ["milan"]}
    for round_number in itertools.count():
        for edited, key, value in [
                (link, "metric", 300), (link, "metric", 31),
                (topology["routers"]["warsaw"], "prefixes",
                 [*prefixes, f"10.99.{round_number % 256}.0/24"]),
                (topology, "policies", [scenic]), (topology, "scheme", "ti-lfa"),
                (topology, "policies", []), (link, "down", True), (topology, "scheme", "ti-mfa"),
                (link, "down", False)]:
            edited[key] = value
            yield topology


@contextlib.contextmanager
def both_ways(lab, one, other, interval_us):
    """Streams in each direction and IP version; yields a function that sums their reports."""
    with contextlib.ExitStack() as stack:
        streams = [stack.enter_context(lab.stream(one, other, 4, interval_us)),
                   stack.enter_context(lab.stream(other, one, 6, interval_us))]

        def total():
            reports = [stream.report() for stream in streams]
            return {key: sum(report[key] for report in reports) for key in ("sent", "lost")}
        yield total


def kill_daemons(lab, source, target, count):
    """Kills and restarts the daemons along a path, ends included."""
    path = [hop["router"] for hop in lab.trace(source, target)["hops"]] + [target]
    for router in itertools.islice(itertools.cycle(path), count):
        lab.kill(router)
        lab.restart(router)


@contextlib.contextmanager
def saturated_cores():
    burners = [subprocess.Popen([sys.executable, "-c", "while True: pass"])
               for _ in range(2 * os.cpu_count())]
    try:
        yield
    finally:
        for burner in burners:
            burner.kill()
            burner.wait()


def times_down(lab):
    """How often the daemons have taken a link out of use, over all links and both ends."""
    return sum(link["failures"] for router in lab.nodes
               for link in lab.sidestep(router, "show", "links")["links"])


def resident_kb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("RssAnon:")[2].split()[0])


class Soak:
    """Random cuts, restores, updates and restarts. After each, every connected pair must be in
    touch. The first half of the routers is never restarted, so that a leak would add up there."""

    MOST_CUTS = 4
    PORT = 4000

    def __init__(self, lab, topology, seed):
        self.lab, self.topology, self.random = lab, topology, random.Random(seed)
        self.cut, self.steps = [], 0
        routers = list(lab.nodes)
        self.lasting, self.restarted = routers[:len(routers) // 2], routers[len(routers) // 2:]
        self.sockets = {router: lab.socket(router) for router in routers}
        for router, opened in self.sockets.items():
            opened.bind((lab.address(router), self.PORT))
            opened.setblocking(False)

    def close(self):
        for opened in self.sockets.values():
            opened.close()

    def memory_kb(self):
        return sum(resident_kb(router["pid"]) for router in self.lab.status()["routers"]
                   if router["name"] in self.lasting)

    def step(self):
        self.steps += 1
        kind = self.random.choices(["link", "update", "restart"], [7, 1.5, 1.5])[0]
        done = getattr(self, f"_{kind}")()
        missing = self._connected_pairs()
        try:
            wait_for(lambda: not self._exchange(missing), "every connected pair", timeout=30)
        except AssertionError:
            raise AssertionError(f"step {self.steps}, {done}, with {self.cut} cut: "
                                 f"no way for {sorted(missing)}") from None

    def _link(self):
        if self.random.randint(1, self.MOST_CUTS) <= len(self.cut):
            link = self.cut.pop(self.random.randrange(len(self.cut)))
            self.lab.lab("restore", link)
            return f"restoring {link}"
        self.cut.append(self.random.choice(sorted(set(self.lab.links) - set(self.cut))))
        how = ["--silent"] if self.random.random() < 0.25 else []
        self.lab.fail(self.cut[-1], *how)
        return f"cutting {self.cut[-1]} {how}"

    def _update(self):
        link = self.random.choice(self.topology["links"])
        link["metric"] = self.random.randint(10, 90)
        self.topology["depth"] = self.random.choice([1, 2])
        self.random.shuffle(self.topology["links"])
        self.lab.apply(self.topology)
        return f"updating {link['name']}"

    def _restart(self):
        router = self.random.choice(self.restarted)
        if self.random.random() < 0.5:
            self.lab.kill(router)
        self.lab.restart(router)
        return f"restarting {router}"

    def _connected_pairs(self):
        graph = networkx.Graph(link["ends"] for link in self.topology["links"]
                               if link["name"] not in self.cut)
        return {pair for part in networkx.connected_components(graph)
                for pair in itertools.permutations(part, 2)}

    def _exchange(self, missing):
        """Sends a datagram for each pair, and strikes those that arrive."""
        for source, target in missing:
            self.sockets[source].sendto(f"{self.steps} {source}".encode(),
                                        (self.lab.address(target), self.PORT))
        for target, opened in self.sockets.items():
            with contextlib.suppress(BlockingIOError):
                while True:
                    step, source = opened.recv(100).decode().split()
                    if int(step) == self.steps:
                        missing.discard((source, target))
        return missing
