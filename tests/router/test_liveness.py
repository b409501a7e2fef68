"""A link is up only if data crosses it, and a full link is not a dead one."""
import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import pytest
from scapy.contrib.bfd import BFD
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from support import BUILD, require
from support.lab import Stream, wait_for
from support.released import released
from support.routers import A, C, Host, pings, ring
from support.switch import Switch, take_redirects

PATIENT = {"interval": "50ms", "multiplier": 6, "hold_down": "5ms"}


@contextlib.contextmanager
def tapped(host, interface):
    """Yields a function that returns the next frame there, in either direction."""
    with host.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as tap:
        tap.bind((interface, 3))  # ETH_P_ALL
        tap.settimeout(60)
        yield lambda: Ether(tap.recv(2000))


def switched_ring(build, **liveness):
    """Link ac crosses a switch."""
    net = build(ring(liveness={**PATIENT, **liveness})).cable_all(without=["ac"])
    return net, net.keep(Switch("ac", [net["a"], net["c"]]))


def test_a_full_link_stays_up_and_its_failure_is_still_seen(build):
    net, switch = switched_ring(build)
    a, c = net.start()["a"], net["c"]

    def overload(*ends):
        before = [switch.dropped(end) for end in ends]
        wait_for(lambda: all(switch.dropped(end) > old + 1000 for end, old in zip(ends, before)),
                 "the link to overflow")
        assert a.link("ac")["failures"] == c.link("ac")["failures"] == 0

    # Each stream is 8 Mbit/s.
    switch.narrow(a, "4mbit")
    switch.narrow(c, "4mbit")
    with Stream(a.netns, c.netns, C, 1000, 1000):
        overload(c)
        with Stream(c.netns, a.netns, A, 1000, 1000):
            overload(a, c)
            switch.cut(c)
            a.wait_link("ac", "silent")
            c.wait_link("ac", "silent")
            switch.mend(c)
            net.settle()


def receive_on(router, interface, cpu):
    """Gives the interface kernel threads that receive its frames, and keeps them to the CPU."""
    def threads():
        found = subprocess.run(["pgrep", f"^napi/{interface}-"], capture_output=True).stdout
        return set(map(int, found.split()))
    others = threads()
    subprocess.run(["ip", "netns", "exec", router.netns, "sh", "-c",
                    f"echo 1 >/sys/class/net/{interface}/threaded"], check=True)
    assert threads() - others
    for thread in threads() - others:
        os.sched_setaffinity(thread, {cpu})
        os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(20))


def hold(cpu, seconds):
    subprocess.run([sys.executable, "-c", f"""import os, time
os.sched_setaffinity(0, [{cpu}])
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(30))
end = time.monotonic() + {seconds}
while time.monotonic() < end:
    pass
os._exit(0)"""], check=True)


@pytest.mark.alone
def test_frames_that_wait_for_a_stopped_cpu_are_no_silence(build):
    """Silence counts after 120 ms, and a stopped CPU excuses it for 300 ms more."""
    cpus = sorted(os.sched_getaffinity(0))
    require(len(cpus) > 1, "needs two CPUs")
    net = build(ring(liveness={**PATIENT, "interval": "30ms", "multiplier": 3})).cable_all().start()
    a, c = net["a"], net["c"]
    receive_on(a, "ac", cpus[-1])
    for _ in range(3):
        hold(cpus[-1], 0.2)
        time.sleep(0.3)
    assert a.link("ac")["failures"] == c.link("ac")["failures"] == 0

    hold(cpus[-1], 0.8)
    net.settle()
    assert a.link("ac")["failures"] > 0


def test_failures_toward_the_first_release_are_seen(build):
    net, switch = switched_ring(build)
    a, c = net["a"], net["c"]
    c.command = lambda: [released("sidestepd"), c.file, "--router", "c"]
    net.start()
    for ends in [a], [c], [a, c]:
        for end in ends:
            switch.cut(end)
        a.wait_link("ac", "silent")
        c.wait_link("ac", "silent")
        for end in ends:
            switch.mend(end)
        net.settle()
    assert a.link("ac")["failures"] == 3


def test_a_neighbour_without_its_daemon_is_judged_by_echoes(build):
    net, switch = switched_ring(build)
    a, c = net.start()["a"], net["c"]
    with Stream(c.netns, a.netns, A, 1000, 64):
        c.stop()
        switch.cut(c)
        a.wait_link("ac", "silent")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_neighbour_that_only_forwards_ip_is_not_used(build, encap):
    """b's kernel returns a plain echo as Sidestep would. Link ac is the dearer way to c."""
    topology = ring(liveness=PATIENT, encap=encap)
    topology["links"][0]["ipv4"] = ["192.0.2.0/31", "192.0.2.1/31"]
    topology["links"][2]["metric"] = 100
    net = build(topology).cable_all()
    a, b, c = net["a"], net["b"], net["c"]
    b.sysctl("ipv4/ip_forward", 1)
    b.ip("address add 192.0.2.1/31 dev ab")
    take_redirects(b, "ab")
    a.start()
    c.start()
    a.wait_link("ab", "no-sidestep")
    wait_for(lambda: pings(a, C), "the way around b")
    assert "link ab is up" not in a.log.read_text()
    wait_for(lambda: "stock: true" in a.log.read_text())
    assert "stock: true" in a.sidestep("show", "links").stdout
    assert any(finding["verdict"] == "problem" and "stock: true" in finding["advice"]
               for finding in a.json("doctor", status=1)["findings"])

    b.start()
    net.settle()
    b.stop()
    b.sidestep("detach")
    take_redirects(b, "ab")
    a.wait_link("ab", "no-sidestep")
    wait_for(lambda: pings(a, C), "the way around b")
    b.sysctl("ipv4/conf/ab/forwarding", 0)
    a.wait_link("ab", "silent")


def test_a_neighbour_with_another_encapsulation_is_not_used(build):
    topology = ring(liveness=PATIENT)
    topology["links"][2]["metric"] = 100
    net = build(topology).cable_all().start()
    a, b = net["a"], net["b"]
    b.sidestep("apply", net.file, "--encap", "srv6")
    for router, link in (a, "ab"), (b, "ab"), (b, "bc"), (net["c"], "bc"):
        router.wait_link(link, "other-encap")
    assert pings(a, C)
    for said in a.log.read_text(), a.sidestep("doctor", status=1).stdout:
        assert "the same encap" in said
    b.sidestep("apply", net.file, "--encap", "mpls")
    net.settle()
    assert a.link("ab")["failures"] == 0


@pytest.mark.parametrize("is_released", [False, True])
def test_a_program_without_its_daemon_shows_that_it_is_sidestep(build, is_released):
    """A default route must not catch the echoes that are addressed to the loopback."""
    topology = ring(liveness=PATIENT)
    topology["routers"]["b"]["prefixes"] = ["0.0.0.0/0"]
    net = build(topology).cable_all()
    a, c = net["a"], net["c"]
    if is_released:
        c.command = lambda: [released("sidestepd"), c.file, "--router", "c"]
    net.start()
    c.stop()
    with tapped(a, "ac") as next_frame:
        def has_returned():
            frame = next_frame()
            return UDP in frame and (frame[IP].src, frame[IP].dst, frame[IP].ttl,
                                     frame[UDP].dport) == ("127.0.0.1", "127.0.0.1", 254, 3785)
        for _ in range(2 * PATIENT["multiplier"]):
            wait_for(has_returned, every=0)
    assert (a.link("ac")["state"], a.link("ac")["failures"]) == ("up", 0)


def stock_pair(build, near, far, **more):
    """Router a, and a stock router with nothing but an address."""
    family = "ipv6" if ":" in near else "ipv4"
    net = build({"liveness": PATIENT, "routers": {"a": {}, "s": {"stock": True}},
                 "links": [{"name": "sl", "ends": ["a", "s"], family: [near, far]}], **more})
    net.cable_all()["s"].ip(f"address add {far} dev sl" + " nodad" * (family == "ipv6"))
    return net["a"], net["s"]


def test_a_port_that_loses_redirects_goes_out_of_use_and_says_why(build):
    a, s = stock_pair(build, "192.0.2.0/31", "192.0.2.1/31")
    a.start()
    a.wait_link("sl", "no-redirect")
    assert "link sl is up" not in a.log.read_text()
    wait_for(lambda: "gro on" in a.log.read_text())
    assert "gro on" in a.sidestep("show", "links").stdout
    assert any(finding["verdict"] == "problem" and "gro on" in finding["advice"]
               for finding in a.json("doctor", status=1)["findings"])

    take_redirects(s, "sl")
    a.wait_link("sl", "up")
    s.run("ethtool", "-K", "sl", "gro", "off")
    a.wait_link("sl", "no-redirect")


def test_a_stock_router_may_return_echoes_by_forwarding_them(build):
    a, s = stock_pair(build, "192.0.2.0/31", "192.0.2.1/31",
                      liveness={**PATIENT, "detection": "echo"})
    take_redirects(s, "sl")
    s.sysctl("ipv4/ip_forward", 1)
    a.start()
    a.wait_link("sl", "up")
    s.sysctl("ipv4/ip_forward", 0)
    a.wait_link("sl", "silent")


def test_bfd_leaves_the_udp_port_to_others(build):
    """The test plays the neighbour's BFD, and a second daemon beside Sidestep."""
    a, s = stock_pair(build, "192.0.2.0/31", "192.0.2.1/31")
    take_redirects(s, "sl")
    a.start()
    with a.socket(socket.AF_INET, socket.SOCK_DGRAM) as other, \
            s.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        other.bind(("", 3784))
        peer.bind(("", 3784))
        peer.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        for end in other, peer:
            end.settimeout(60)

        def say(state, to):
            packet = BFD(sta=state, flags=0, my_discriminator=7, your_discriminator=to,
                         min_tx_interval=60000000, min_rx_interval=1000000)
            peer.sendto(bytes(packet), ("192.0.2.0", 3784))
            return bytes(packet)

        say("Init", BFD(peer.recv(100)).my_discriminator)
        a.wait_link("sl", "up", "bfd")
        for_other = say("Up", 12345)
        assert other.recv(100) == for_other
        # The session belongs to the other daemon, so Sidestep gives way, which is no failure.
        a.wait_link("sl", "down", "bfd")
        a.wait_link("sl", "up")
        assert a.link("sl")["failures"] == 0


def test_a_stock_router_without_bfd_is_watched_over_ipv6(build):
    a, s = stock_pair(build, "2001:db8::1/64", "2001:db8::2/64")
    take_redirects(s, "sl")
    a.start()
    a.wait_link("sl", "up")
    s.ip("address del 2001:db8::2/64 dev sl")
    a.wait_link("sl", "silent")
    s.ip("address add 2001:db8::2/64 dev sl nodad")
    a.wait_link("sl", "up")


def test_echoes_carry_a_report(build):
    net, switch = switched_ring(build)
    net.start()
    with tapped(switch, "to-a") as next_frame:
        def report():
            frame = next_frame()
            return UDP in frame and frame[UDP].dport == 3785 and frame[IP].ttl == 255 and \
                bytes(frame[UDP].payload)[8:12]
        assert wait_for(report) == b"SS" + (1 << 14 | 300 << 2 | 3).to_bytes(2, "big")


@pytest.fixture
def lan(build):
    """a, b and c on a LAN, with a spare link from a to c."""
    topology = ring(liveness=PATIENT, lans=[{"name": "ix", "members": [
        {"router": name, "interface": "ix"} for name in "abc"]}])
    topology["links"] = [{"name": "ac", "ends": ["a", "c"], "metric": 100}]
    net = build(topology).cable_all()
    switch = net.keep(Switch("ix", net.routers.values()))
    return net.start(), switch


def test_each_member_of_a_lan_has_its_own_liveness(lan):
    net, switch = lan
    a, b, c = net["a"], net["b"], net["c"]
    assert {(link["name"], link["neighbour"], link["lan"], link["attachment"])
            for link in b.ask("links")["links"]} == {("ix-a", "a", "ix", "ix-b"),
                                                     ("ix-c", "c", "ix", "ix-b")}
    with Stream(b.netns, a.netns, A, 1000, 64):
        switch.isolate(c)
        for router, name in (a, "ix-c"), (b, "ix-c"), (c, "ix-a"), (c, "ix-b"):
            router.wait_link(name, "silent")
    assert a.link("ix-b")["failures"] == b.link("ix-a")["failures"] == 0
    wait_for(lambda: pings(b, C), "the repair over a")
    wait_for(lambda: "link ix-c is down: silent" in c.log.read_text(), "c to blame itself")
    switch.isolate(c, False)
    net.settle()

    assert c.json("link", "down", "ix-c")["state"] == "drained"
    b.wait_link("ix-c", "silent")
    c.stop()
    c.start()
    assert [c.link(name)["state"] for name in ("ix-a", "ix-b")] == ["drained"] * 2
    assert "does not end at" in c.sidestep("link", "down", "ix-a", status=2).stderr
    c.sidestep("link", "up", "ix-c")
    net.settle()

    switch.ip("link set to-a down")
    a.wait_link("ix-b", "no-carrier")
    wait_for(lambda: "link ix-a is down: no-carrier" in a.log.read_text())
    assert "link ix-b is down" not in a.log.read_text()


def test_an_edge_goes_down_with_its_carrier_or_its_gateway(build):
    topology = ring(liveness=PATIENT)
    topology["routers"]["c"]["edges"] = [
        {"interface": "e0", "ipv4": "203.0.113.1/30", "gateway4": "203.0.113.2"}]
    net = build(topology).cable_all()
    c, gateway = net["c"], net.keep(Host("gateway"))
    switch = net.keep(Switch("e0", [c, gateway]))
    gateway.ip("address add 203.0.113.2/30 dev e0")
    c.start("--metrics", 9583)

    def wait_edge(state):
        wait_for(lambda: c.ask("links")["edges"][0]["state"] == state, f"the edge to be {state}")
        assert c.ask("links")["edges"][0]["up"] == (state == "up")

    wait_edge("up")
    wait_for(lambda: "edge e0 is up" in c.log.read_text())
    with c.spawn(BUILD / "sidestep", "monitor", "--json", "--count", 3, stdout=subprocess.PIPE,
                 stderr=subprocess.PIPE) as monitor:
        monitor.stderr.readline()
        switch.ip("link set to-c down")
        wait_edge("no-carrier")
        switch.ip("link set to-c up")
        wait_edge("up")
        switch.isolate(gateway)
        wait_edge("silent")
        events = [json.loads(line) for line in monitor.communicate(timeout=30)[0].splitlines()]
    assert [(event["event"], event["edge"], event["state"]) for event in events] == [
        ("edge-down", "e0", "no-carrier"), ("edge-up", "e0", "up"), ("edge-down", "e0", "silent")]
    assert "edges       0 of 1 up; e0 is down (silent)\n" in c.sidestep("status").stdout
    with c.socket(socket.AF_INET, socket.SOCK_STREAM) as client:
        client.connect(("127.0.0.1", 9583))
        client.sendall(b"GET /metrics HTTP/1.1\r\n\r\n")
        metrics = client.makefile().read()
    assert 'sidestep_edge_up{edge="e0"} 0\n' in metrics
    assert 'sidestep_edge_failures_total{edge="e0"} 2\n' in metrics

    c.stop()
    c.start()
    assert c.ask("links")["edges"][0]["state"] == "silent"
    gateway.ip("link set e0 address 02:00:00:00:00:77")
    switch.isolate(gateway, False)
    wait_edge("up")
    assert c.ask("links")["edges"][0]["neighbour_mac"] == "02:00:00:00:00:77"


def test_other_frames_stand_in_for_answers_but_not_for_ever(build):
    """Unanswered, the gateway would be silent after 2 s. Its traffic excuses that until 4 s."""
    topology = ring(liveness={"interval": "200ms", "multiplier": 11})
    topology["routers"]["c"]["edges"] = [
        {"interface": "e0", "ipv4": "203.0.113.1/30", "gateway4": "203.0.113.2"}]
    net = build(topology)
    c, gateway = net["c"], net.keep(Host("gateway"))
    net.cable("e0", c, gateway)
    gateway.ip("address add 203.0.113.2/30 dev e0")
    gateway.run("ethtool", "-K", "e0", "tx", "off")
    c.start()

    def state():
        return c.ask("links")["edges"][0]["state"]
    wait_for(lambda: state() == "up")
    mac = c.ip("link show e0")[0]["address"]
    gateway.ip(f"neighbour replace 203.0.113.1 lladdr {mac} dev e0")
    with Stream(gateway.netns, c.netns, "203.0.113.1", 10000, 64):
        start = time.monotonic()
        gateway.sysctl("ipv4/conf/e0/arp_ignore", 8)
        wait_for(lambda: state() == "silent")
        assert time.monotonic() - start > 3.5
