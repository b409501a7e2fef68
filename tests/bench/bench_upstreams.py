"""An upstream fails under a full table, beside FRR alone and with Sidestep.

Router b's bgpd gets the whole table from each of two upstreams, and prefers b1. Router c has a
third upstream, and needs no table. The stream is for the table's last prefix. The sessions have no
hold time, so a silent failure can be repeated, while a lost carrier makes BGP converge.
"""
import contextlib
import datetime
import ipaddress
import json
import os
import socket
import struct
import subprocess
import tempfile
import threading
import time

from support import BUILD
from support.bench import Row
from support.borders import Borders
from support.guards import batch
from support.lab import wait_for

ROUTES = int(os.environ.get("ROUTES", 1_000_000))
FIRST = int(ipaddress.ip_address("20.0.0.0"))
LAST = str(ipaddress.ip_address(FIRST + 256 * (ROUTES - 1) + 1))
INTERVAL_US, RUNS = 100, 7
TIMERS = ("--probe-interval", "50ms", "--hold-down", "50ms")
SO_TIMESTAMP = 29


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def announce(net, upstream, hops):
    """The world's end of a session (RFC 4271), with an AS path of that many hops."""
    own = socket.inet_aton(net.end(upstream, 2, 4))

    def connect():
        """bgpd turns a peer away while that is idle."""
        session = net.world.socket()
        with contextlib.suppress(OSError):
            session.connect((net.end(upstream, 1, 4), 179))
            session.sendall(message(1, struct.pack("!BHH4sB", 4, 65100, 0, own, 0)))
            if session.recv(65536)[18:19] == b"\1":
                session.sendall(message(4))
                return session
        return session.close()
    session = wait_for(connect, "bgpd", every=0.2)
    attributes = struct.pack(f"!4B5B{hops}H3B4s", 0x40, 1, 1, 0, 0x40, 2, 2 + 2 * hops, 2, hops,
                             *[65100] * hops, 0x40, 3, 4, own)

    def discard():
        with contextlib.suppress(OSError):
            while session.recv(65536):
                pass
    threading.Thread(target=discard, daemon=True).start()
    session.sendall(b"".join(
        message(2, struct.pack("!HH", 0, len(attributes)) + attributes + b"".join(
            struct.pack("!I", 24 << 24 | (FIRST >> 8) + number)
            for number in range(start, min(start + 1000, ROUTES))))
        for start in range(0, ROUTES, 1000)))
    return session


def wait_for_table(router, upstream):
    """Until the kernel's main table has the last route over UPSTREAM, and FRR has come to rest."""
    def ticks():
        return sum(int(field) for process in router.processes
                   for field in open(f"/proc/{process.pid}/stat").read().split()[13:15])

    def is_idle():
        before = ticks()
        time.sleep(1)
        return ticks() - before < 5
    wait_for(lambda: is_idle() and f"dev {upstream} proto bgp" in router.run(
        "ip", "route", "show", f"{LAST[:-1]}0/24").stdout, "the table", timeout=900)


@contextlib.contextmanager
def sidestep(net, role, stand_in):
    """The daemons find the gateways themselves."""
    topology = net.topology()
    for router in topology["routers"].values():
        router["edges"] = ["cust", *({"interface": edge["interface"], "group": "transit"}
                                     for edge in router["edges"][1:]
                                     if edge["interface"] in ("b1", stand_in))]
    net.write(topology)
    for router in net.routers.values():
        router.role = ["--guard"] * (role == "guard")
        router.start(*TIMERS)
    wait_for(lambda: net.upstream("b1").get("stand_in4"), "a stand-in")
    time.sleep(1.5)
    yield
    for router in net.routers.values():
        router.sidestep("detach")
        router.daemon.wait()


def after_detection(net, stand_in):
    """Milliseconds from the daemon's verdict to the first packet that arrives by the stand-in."""
    monitor = net["b"].spawn(BUILD / "sidestep", "monitor", "--json", stdout=subprocess.PIPE,
                             stderr=subprocess.DEVNULL)
    samples = []
    with net.stream_out("b", 4, INTERVAL_US, LAST):
        for _ in range(RUNS):
            time.sleep(0.2)
            with net.world.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0) as tap:
                tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
                tap.bind((stand_in, 0x800))
                tap.settimeout(10)
                net.fail("b1", "silent")
                while (packet := tap.recvmsg(20, 64))[0][16:] != socket.inet_aton(LAST):
                    pass
            seconds, micros = struct.unpack("qq", packet[1][0][2])
            event = next(event for event in map(json.loads, monitor.stdout)
                         if event["event"] == "edge-down")
            samples.append(1000 * (seconds + micros / 1e6
                                   - datetime.datetime.fromisoformat(event["time"]).timestamp()))
            net.restore("b1")
            wait_for(lambda: net.upstream("b1")["state"] == "up", "the upstream")
    monitor.terminate()
    monitor.wait()
    return samples


def lost_carrier(net, name, **target):
    """All that is lost until BGP has converged. A sender that is held up loses nothing, so the
    longest gap is given too."""
    with net.stream_out("b", 4, INTERVAL_US, LAST) as stream:
        stream.report()
        start = time.monotonic()
        net.fail("b1", "carrier")
        wait_for_table(net["b"], "b2")
        seconds = time.monotonic() - start
        report = stream.report()
    assert report["flowing"]
    yield Row(f"carrier lost, {name}: traffic lost",
              1000 * seconds * report["lost"] / report["sent"], "ms", **target)
    yield Row(f"carrier lost, {name}: longest gap", report["gap_ms"], "ms")
    yield Row(f"carrier lost, {name}: until FRR is idle", seconds, "s")


def measure(net, stack):
    router = net["b"]
    net.world.ip(f"address add {LAST} dev lo")
    for version in (4, 6):
        net["c"].run("ping", "-c1", net.end("c1", 2, version))
    router.frr(bgpd="route-map none deny 1\nrouter bgp 65000\n no bgp ebgp-requires-policy\n"
               + "".join(f" neighbor {peer} remote-as 65100\n neighbor {peer} passive\n"
                         f" neighbor {peer} route-map none out\n"
                         for peer in (net.end("b1", 2, 4), net.end("b2", 2, 4))))
    first = stack.enter_context(announce(net, "b1", 1))
    stack.enter_context(announce(net, "b2", 2))
    wait_for_table(router, "b1")
    for role, stand_in in ("guard", "b2"), ("guard", "c1"), ("forward", "b2"), ("forward", "c1"):
        where = "same" if stand_in == "b2" else "other"
        with sidestep(net, role, stand_in):
            yield Row.median(f"silent, {role}, {where} router: after detection",
                             after_detection(net, stand_in), "ms", at_most=2)
    with sidestep(net, "guard", "b2"):
        yield from lost_carrier(net, "guard", at_most=2)
    first.close()
    net.restore("b1")
    batch(net.world, ["neighbour flush all"])
    stack.enter_context(announce(net, "b1", 1))
    wait_for_table(router, "b1")
    yield from lost_carrier(net, "FRR alone")


def rows():
    with tempfile.TemporaryDirectory() as directory, contextlib.ExitStack() as stack:
        net = Borders(directory, "forward", "bc", "b1 b2 c1")
        try:
            yield from measure(net, stack)
        finally:
            with contextlib.redirect_stdout(None):  # the daemons' logs
                net.close()
