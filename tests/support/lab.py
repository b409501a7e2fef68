"""Labs for tests and benchmarks.

    with Lab(TOPO / "europe.yaml", "--hosts") as lab:     # a path, or a dict
        with lab.stream("madrid", "warsaw") as stream:
            lab.fail("par-mad")
            assert stream.until_flowing()["lost"] < 100
        lab.sidestep("paris", "show", "links")

Probes are slow unless a test asks otherwise, so that a loaded machine raises no false alarm.
"""
import contextlib
import ctypes
import itertools
import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from support import BUILD, require_root, run, write_topology

CLONE_NEWNET = 0x40000000
_numbers = itertools.count()


def unique_name():
    return f"test{os.getpid()}-{next(_numbers)}"


def wait_for(condition, what="the condition", timeout=60, every=0.02):
    """Polls until CONDITION returns something true, and returns that. In a long wait it pauses for
    longer, and leaves the cores to what it waits for."""
    start = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - start
        assert waited < timeout, f"timed out waiting for {what}"
        time.sleep(every and max(every, min(waited / 20, 0.25)))
    return result


@contextlib.contextmanager
def inside(netns):
    """Moves this thread into a namespace. Sockets made meanwhile stay there."""
    libc = ctypes.CDLL(None)
    with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{netns}") as there:
        assert libc.setns(there.fileno(), CLONE_NEWNET) == 0
        try:
            yield
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0


class Stream:
    """Numbered UDP datagrams. A report has the fields of struct stream_report."""

    def __init__(self, *args):
        self.process = subprocess.Popen([BUILD / "tools/traffic", "udp", *map(str, args)],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._lost = 0

    def __enter__(self):
        try:
            self.until_flowing()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def report(self):
        """Covers the time since the last report."""
        print(file=self.process.stdin, flush=True)
        report = json.loads(self.process.stdout.readline())
        self._lost += report["lost"]
        return report

    def lost(self):
        """Since the start."""
        self.until_flowing()
        return self._lost

    def until_flowing(self, after=0.05):
        """Sums up reports until, at least AFTER seconds from now, datagrams arrive."""
        reports = []

        def flowing():
            time.sleep(after)
            reports.append(self.report())
            return reports[-1]["flowing"]

        wait_for(flowing, "the stream to arrive")
        return {key: combine(report[key] for report in reports)
                for key, combine in (("sent", sum), ("lost", sum), ("outage_ms", max),
                                     ("all_outages_ms", sum))}


class Lab:
    """OPTIONS are those of `lab up`. A PROBE_INTERVAL of None leaves it to the file or the lab."""

    def __init__(self, topology, *options, probe_interval="100ms"):
        require_root()
        self.name = unique_name()
        self.topology = topology
        has_own = isinstance(topology, dict) and "interval" in topology.get("liveness", {})
        if probe_interval and not has_own:
            options += ("--probe-interval", probe_interval)
        self.options = options

    def __enter__(self):
        self.work = tempfile.TemporaryDirectory()
        self.notes = self._change("up", self.topology, *self.options)["notes"]
        return self

    def __exit__(self, *_):
        self.lab("down")
        self.work.cleanup()

    def file(self, topology):
        if isinstance(topology, dict):
            return write_topology(self.work.name, topology)
        return topology

    def _change(self, verb, topology, *options):
        status = json.loads(self.lab(verb, self.file(topology), *options, "--json").stdout)
        self.nodes = {node["name"]: node for node in status["routers"] + status["hosts"]}
        self.links = {link["name"]: link for link in status["links"]}
        self.links |= {member["name"]: {**member, "ends": [member]}
                       for lan in status["lans"] for member in lan["members"]}
        self.running_file = Path(status["topology"])
        return status

    def lab(self, verb, *args, **kwargs):
        """Runs `sidestep lab VERB` on this lab, as support.run does."""
        return run("lab", verb, "--name", self.name, *args, **kwargs)

    def status(self):
        return json.loads(self.lab("status", "--json").stdout)

    def apply(self, topology, *options):
        return self._change("apply", topology, *options)

    def fail(self, *links_and_options):
        self.lab("fail", *links_and_options)

    def restore(self, *links):
        """Mends these links, or all, and waits until the routers use them."""
        self.lab("restore", "--wait", *(links or ["--all"]))

    def interface(self, link, router):
        return next(end["interface"] for end in self.links[link]["ends"] if end["router"] == router)

    def exec(self, node, *command, **kwargs):
        return self.lab("exec", node, "--", *command, **kwargs)

    def popen(self, node, *command, **kwargs):
        """Starts a command in the background. `lab down` ends it."""
        return subprocess.Popen([BUILD / "sidestep", "lab", "exec", "--name", self.name, node, "--",
                                 *map(str, command)], text=True, **kwargs)

    def sidestep(self, router, *args, **kwargs):
        """The JSON answer of a command such as `show links` on a router."""
        return json.loads(self.exec(router, "sidestep", *args, "--json", **kwargs).stdout)

    def log(self, router):
        return self.running_file.with_name(self.nodes[router]["hostname"] + ".log").read_text()

    def pid(self, router):
        return next(node["pid"] for node in self.status()["routers"] if node["name"] == router)

    def kill(self, router):
        """kill -9 for the router's daemon."""
        os.kill(self.pid(router), signal.SIGKILL)
        wait_for(lambda: self.pid(router) is None, "the daemon to end")

    def restart(self, router):
        self.lab("restart", router)

    def address(self, node, version=4):
        return self.nodes[node][f"ipv{version}"]

    def socket(self, node, family=socket.AF_INET, kind=socket.SOCK_DGRAM, protocol=0):
        with inside(self.nodes[node]["netns"]):
            return socket.socket(family, kind, protocol)

    def ping(self, source, target, version=4, *options):
        """Whether an answer comes within a second. TARGET is a node or an address."""
        address = self.address(target, version) if target in self.nodes else target
        return not self.exec(source, "ping", "-c1", "-W1", *options, address,
                             status=None).returncode

    def wait_for_ping(self, source, target, version=4, *options):
        wait_for(lambda: self.ping(source, target, version, *options),
                 f"{source} to reach {target} over IPv{version}")

    def _ends(self, source, target, version, address):
        return (self.nodes[source]["netns"], self.nodes[target]["netns"],
                address or self.address(target, version))

    def stream(self, source, target, version=4, interval_us=1000, size=64, address=None):
        """Use it in a `with`, which returns once datagrams arrive."""
        return Stream(*self._ends(source, target, version, address), interval_us, size)

    def tcp(self, source, target, version=4, size=1 << 20):
        """Sends SIZE bytes and checks each; returns `received` and the sender's `path_mtu`."""
        done = subprocess.run([BUILD / "tools/traffic", "tcp",
                               *self._ends(source, target, version, None), str(size)],
                              capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def trace(self, source, target, failed=()):
        """The links that `sidestep trace` expects a packet to cross."""
        failures = [word for link in failed for word in ("--fail", link)]
        done = run("trace", self.running_file, "--from", source, "--to", target, *failures,
                   "--json", status=None)
        return json.loads(done.stdout)

    @contextlib.contextmanager
    def capture(self, link):
        """Yields the path of a pcap, which exists once the `with` has ended."""
        path = Path(self.work.name) / f"{next(_numbers)}.pcap"
        with subprocess.Popen([BUILD / "sidestep", "lab", "capture", "--name", self.name, link,
                               "-o", path], stderr=subprocess.PIPE, text=True) as process:
            try:
                said = process.stderr.readline()
                assert said.startswith("Capturing"), said
                yield path
            finally:
                process.send_signal(signal.SIGINT)
                process.communicate()
