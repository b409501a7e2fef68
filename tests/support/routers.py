"""Real daemons in network namespaces, wired by plain `ip` commands as an operator would.

Unlike a lab, it lets a test start, kill and cable each router by itself. Every link's interface
has the link's name at both ends.
"""
import contextlib
import copy
import ctypes
import itertools
import json
import mmap
import os
import shutil
import signal
import socket
import struct
import subprocess
from pathlib import Path

from support import BUILD, write_topology
from support.lab import Stream, inside, wait_for

SO_ATTACH_FILTER, SO_DETACH_FILTER = 26, 27
SYS_PIDFD_GETFD = 438
_numbers = itertools.count(100)


class Host:
    """A network namespace."""

    def __init__(self, name):
        self.name = name
        self.netns = f"sidestep-test-{os.getpid()}-{next(_numbers)}"
        subprocess.run(["ip", "netns", "add", self.netns], check=True)
        self.path = f"/run/netns/{self.netns}"
        self.runtime = Path(f"/run/sidestep/net-{os.stat(self.path).st_ino}")

    def run(self, *command, status=0, **options):
        with inside(self.netns):
            done = subprocess.run(list(map(str, command)), capture_output=True, text=True,
                                  timeout=120, **options)
        assert status is None or done.returncode == status, done.stdout + done.stderr
        return done

    def spawn(self, *command, **options):
        with inside(self.netns):
            return subprocess.Popen(list(map(str, command)), text=True, **options)

    def ip(self, words):
        return json.loads(self.run("ip", "-j", *words.split()).stdout or "null")

    def socket(self, *arguments):
        with inside(self.netns):
            return socket.socket(*arguments)

    def sysctl(self, name, value=None):
        with inside(self.netns):
            path = Path("/proc/sys/net") / name
            return path.read_text().strip() if value is None else path.write_text(str(value))

    def close(self):
        shutil.rmtree(self.runtime, ignore_errors=True)
        subprocess.run(["ip", "netns", "delete", self.netns], check=True)


class Router(Host):
    def __init__(self, name, file, options):
        super().__init__(name)
        self.file, self.options = file, options
        self.log = file.parent / f"{self.netns}.log"
        self.binary, self.daemon = BUILD / "sidestepd", None

    def command(self, *options):
        return [self.binary, self.file, "--router", self.name, *self.options, *options]

    def start(self, *options, wrapper=()):
        address = f"sidestep-ready-{next(_numbers)}"
        with self.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ready, open(self.log, "a") as log:
            ready.bind("\0" + address)
            ready.settimeout(0.05)
            self.daemon = self.spawn(*wrapper, *self.command(*options), stderr=log,
                                     env={**os.environ, "NOTIFY_SOCKET": "@" + address})

            def is_ready():
                assert self.daemon.poll() is None, self.log.read_text()
                with contextlib.suppress(TimeoutError):
                    return ready.recv(100) == b"READY=1"
            wait_for(is_ready, "the daemon")

    def stop(self, how=signal.SIGKILL):
        self.daemon.send_signal(how)
        return self.daemon.wait(30)

    def tasks(self):
        return Path(f"/proc/{self.daemon.pid}/task").iterdir()

    def sidestep(self, *words, **options):
        return self.run(BUILD / "sidestep", *words, **options)

    def json(self, *words, **options):
        return json.loads(self.sidestep(*words, "--json", **options).stdout)

    def connect(self):
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(60)
        client.connect(str(self.runtime / "control"))
        return client

    def ask(self, command):
        """Quicker than the command line, for polling."""
        with self.connect() as client:
            client.sendall(json.dumps({"command": command}).encode() + b"\n")
            return json.load(client.makefile())["result"]

    def link(self, name):
        return next(link for link in self.ask("links")["links"] if link["name"] == name)

    def wait_link(self, name, state, key="state"):
        wait_for(lambda: self.link(name)[key] == state, f"{name} at {self.name} to be {state}")

    def program(self, interface):
        return self.ip(f"link show {interface}")[0].get("xdp", {}).get("prog", {}).get("id")

    def bpftool(self, *words):
        return json.loads(self.run("bpftool", "-j", *words).stdout)

    def map(self, name):
        """The id of one of the running program's maps."""
        ids = self.bpftool("prog", "show", "id", self.program("sidestep1"))["map_ids"]
        return next(one for one in ids if self.bpftool("map", "show", "id", one)["name"] == name)

    def tables(self, size=mmap.PAGESIZE):
        """The start of the table set that forwards, mapped for writing."""
        def lookup(name, key):
            found = self.bpftool("map", "lookup", "id", self.map(name), "key", *key)
            return bytes(int(byte, 16) for byte in found["value"])
        number, = struct.unpack("I", lookup("banks", lookup("active", bytes(4))))
        with open(ctypes.CDLL("libbpf.so.1").bpf_map_get_fd_by_id(number), "rb") as file:
            return mmap.mmap(file.fileno(), size)

    @contextlib.contextmanager
    def deaf_to_netlink(self):
        """A filter drops everything that comes to the socket on which it hears of links."""
        libc, rtmgrp_link = ctypes.CDLL(None), 1
        drop_all = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
        with contextlib.ExitStack() as stack:
            process = os.pidfd_open(self.daemon.pid)
            stack.callback(os.close, process)
            for entry in Path(f"/proc/{self.daemon.pid}/fd").iterdir():
                with contextlib.suppress(OSError):
                    if str(entry.readlink()).startswith("socket:"):
                        held = stack.enter_context(socket.socket(
                            fileno=libc.syscall(SYS_PIDFD_GETFD, process, int(entry.name), 0)))
                        if held.family == socket.AF_NETLINK and \
                                held.getsockname()[1] == rtmgrp_link:
                            found = held
            found.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                             struct.pack("HP", 1, ctypes.addressof(drop_all)))
            yield
            found.setsockopt(socket.SOL_SOCKET, SO_DETACH_FILTER, 0)

    def deafen(self, interface, deaf=True):
        """Frames that arrive there vanish."""
        index = self.ip(f"link show {interface}")[0]["ifindex"]
        self.run("bpftool", "map", "update", "id", self.map("taps"),
                 "key", *struct.pack("I", index), "value", *struct.pack("I", deaf))

    def close(self):
        if self.daemon:
            self.stop()
            print(self.name, self.log.read_text(), sep="\n")
        super().close()


class Network:
    """The routers of a topology, cabled and not yet started."""

    def __init__(self, directory, topology, *options):
        self.directory, self.topology = Path(directory), copy.deepcopy(topology)
        self.file = self.write(self.topology)
        self.hosts = []
        self.routers = {name: self.keep(Router(name, self.file, options))
                        for name in topology["routers"]}

    def __getitem__(self, name):
        return self.routers[name]

    def keep(self, host):
        self.hosts.append(host)
        return host

    def write(self, topology, name="topology.yaml"):
        links = [{"interfaces": link["name"], **link} for link in topology["links"]]
        return write_topology(self.directory, {**topology, "links": links}, name)

    def cable(self, name, near, far, late=False, mtu=1700):
        """With LATE both ends share an index, which delays carrier notices as on a real NIC."""
        first = next(_numbers)
        second = first if late else next(_numbers)
        near.ip(f"link add {name} index {first} mtu {mtu} type veth "
                f"peer name {name} index {second} mtu {mtu} netns {far.netns}")
        near.ip(f"link set {name} up")
        far.ip(f"link set {name} up")

    def cable_all(self, late=False, without=()):
        for link in self.topology["links"]:
            if link["name"] not in without:
                self.cable(link["name"], *(self[end] for end in link["ends"]), late=late)
        return self

    def start(self, *options):
        for router in self.routers.values():
            router.start(*options)
        return self.settle()

    def settle(self):
        for router in self.routers.values():
            wait_for(lambda: (now := router.ask("status"))["links"] == now["links_up"],
                     f"the links of {router.name}")
        return self

    def close(self):
        for host in self.hosts:
            host.close()


def pings(host, address, *options):
    return host.run("ping", "-c1", "-W1", *options, address, status=None).returncode == 0


def stream(source, sink, address):
    return Stream(source.netns, sink.netns, address, 1000, 64)


def ring(**settings):
    """Three routers; a reaches c by link ac, or else through b."""
    return {
        "liveness": {"interval": "50ms", "multiplier": 10, "hold_down": "5ms"},
        "routers": {name: {"index": i, "ipv4": f"10.0.0.{i}", "ipv6": f"fd00::{i}"}
                    for i, name in enumerate("abc", 1)},
        "links": [{"name": name, "ends": list(name)} for name in ("ab", "bc", "ac")],
        **settings,
    }


A, B, C = "10.0.0.1", "10.0.0.2", "10.0.0.3"
C6 = "fd00::3"
