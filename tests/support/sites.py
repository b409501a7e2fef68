"""A square of routers with customers, built by hand, for tests of the kernel's routes.

    customer a - a - m - c - customer c
                 |       |
                 +-- b --+
                     |
                 customer b

Router m has no prefixes, and its kernel forwards nothing. A receiver takes datagrams for any
address in FAR, so `where` tells which way a destination really leads.
"""
import contextlib
import select
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from support import require
from support.frr import Frr
from support.lab import wait_for
from support.routers import Host, Network

INDEXES = {"a": 1, "b": 2, "c": 3, "m": 4}
FAR = {4: "198.51.100.0/24", 6: "2001:db8:99::/48"}
PORT = 8383


def square(**settings):
    routers = {name: {"index": i, "ipv4": address(name, 4), "ipv6": address(name, 6)}
               for name, i in INDEXES.items()}
    for name in "abc":
        routers[name]["edges"] = [{
            "interface": "edge", "ipv4": f"{subnet(name, 4)}1/24", "ipv6": f"{subnet(name, 6)}1/64",
            "gateway4": f"{subnet(name, 4)}2", "gateway6": f"{subnet(name, 6)}2"}]
    return {"liveness": {"interval": "100ms", "multiplier": 20, "hold_down": "5ms"},
            "routers": routers,
            "links": [{"name": name, "ends": list(name), "metric": metric}
                      for name, metric in (("am", 10), ("mc", 10), ("ab", 15), ("bc", 15))],
            **settings}


def address(router, version):
    return f"10.0.0.{INDEXES[router]}" if version == 4 else f"fd00::{INDEXES[router]}"


def subnet(router, version):
    """An edge's addresses without their last number."""
    return f"172.16.{INDEXES[router]}." if version == 4 else f"2001:db8:{INDEXES[router]}::"


def far(version, number=9):
    return f"198.51.100.{number}" if version == 4 else f"2001:db8:99::{number}"


def over(router, version):
    """The words of `ip route` for a next hop at that router."""
    return f"via {address(router, version)} dev sidestep0 onlink"


class Sites(Network):
    """Cabled and not yet started."""

    def __init__(self, directory, topology, *options):
        super().__init__(directory, topology, "--settle", "0", *options)
        self.receivers, self.serial = {}, 0
        self.cable_all()
        self.customers = {name: self.attach(name, self[name], "edge", subnet(name, 4),
                                            subnet(name, 6)) for name in "abc"}

    def attach(self, name, router, interface, subnet4, subnet6):
        """A host with the addresses that end in 2, which routes everything to those in 1."""
        host = self.keep(Host(name))
        for end in (host, router):
            end.sysctl("ipv6/conf/default/accept_dad", 0)
        self.cable(interface, router, host, mtu=1500)
        host.run("ethtool", "-K", interface, "tx", "off", "gro", "on")
        host.ip("link set lo up")
        for version, start, length in ((4, subnet4, 24), (6, subnet6, 64)):
            host.ip(f"address add {start}2/{length} dev {interface}")
            host.ip(f"route add default via {start}1")
            if name != "a":
                host.ip(f"route add local {FAR[version]} dev lo")
        receiver = self.receivers[name] = host.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        receiver.bind(("::", PORT))
        return host

    def attach_unlisted(self, name, router, number):
        """On an interface that the file does not know."""
        host = self.attach(name, router, name, f"172.17.{number}.", f"2001:db8:17:{number}::")
        router.ip(f"address add 172.17.{number}.1/24 dev {name}")
        router.ip(f"address add 2001:db8:17:{number}::1/64 dev {name}")
        router.sysctl(f"ipv4/conf/{name}/forwarding", 1)
        return host

    def send(self, sender, destination, count=1):
        """Each datagram is a flow of its own. Returns their content."""
        self.serial += 1
        for _ in range(count):
            family = socket.AF_INET6 if ":" in destination else socket.AF_INET
            with sender.socket(family, socket.SOCK_DGRAM) as out, contextlib.suppress(OSError):
                out.sendto(b"%d" % self.serial, (destination, PORT))
        return b"%d" % self.serial

    def where(self, sender, destination, count=1):
        """The names of the receivers of COUNT datagrams, once all have come or 0.3 s are silent."""
        content, names = self.send(sender, destination, count), []
        while len(names) < count and \
                (ready := select.select(self.receivers.values(), [], [], 0.3)[0]):
            names += [name for name, receiver in self.receivers.items()
                      if receiver in ready and receiver.recv(100) == content]
        return names

    def wait_until_leads(self, sender, destination, *names):
        wait_for(lambda: set(found := self.where(sender, destination, 32)) == set(names)
                 and len(found) == 32, f"{destination} to lead from {sender.name} to {names}")

    def close(self):
        for receiver in self.receivers.values():
            receiver.close()
        super().close()


@contextlib.contextmanager
def route(router, words):
    """A route of someone else's, for a while."""
    router.ip(f"route add {words}")
    try:
        yield
    finally:
        router.run("ip", "route", "delete", *words.split(), status=None)


def sent_by_kernel(router):
    """How many packets the kernel has routed into the veth."""
    return router.ip("-s link show sidestep0")[0]["stats64"]["tx"]["packets"]


def drops(router, reason):
    return router.ask("counters")["drops"].get(reason, 0)


class RoutingDaemons(contextlib.ExitStack):
    """Runs FRR or BIRD in a namespace, until the end of the `with` block."""

    def __init__(self, host):
        super().__init__()
        self.host = host
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.directory.chmod(0o777)

    def start(self, socket_name, *command):
        process = self.host.spawn(*command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                                  stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.terminate)
        wait_for((self.directory / socket_name).exists, socket_name)

    def frr(self, **configs):
        """Zebra and the daemons that CONFIGS names."""
        daemons = Frr(self.host, self.directory)
        self.callback(self._end, daemons.processes)
        self.vtysh = daemons.start_all(configs).vtysh
        return self

    @staticmethod
    def _end(processes):
        """zebra last, so that it removes the others' routes."""
        for process in reversed(processes.values()):
            process.terminate()
            process.wait()

    def bird(self, config):
        require(shutil.which("bird"), "needs BIRD")
        (self.directory / "bird.conf").write_text(config)
        self.start("bird.ctl", "bird", "-f", "-c", self.directory / "bird.conf",
                   "-s", self.directory / "bird.ctl")
        return self
