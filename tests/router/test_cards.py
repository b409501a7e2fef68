"""Modes, offloads and losses, on the devices that need no guest: veth, tap and bridge."""
import fcntl
import os
import select
import signal
import socket
import struct
import urllib.request

import pytest

from support.lab import inside, wait_for
from support.routers import C, Host, pings, ring

CUSTOMER = "192.0.2.2"
EDGE = {"interface": "lan", "ipv4": "192.0.2.1/24"}


def findings(router, check, *words):
    return [finding for finding in router.json("doctor", *words, status=None)["findings"]
            if finding["check"] == check and finding["verdict"] != "ok"]


def mode_of(router, interface):
    return {1: "native", 2: "generic"}[router.ip(f"link show {interface}")[0]["xdp"]["mode"]]


def with_edge(**edge):
    topology = ring()
    topology["routers"]["c"]["edges"] = [EDGE | edge]
    return topology


def configure(customer):
    customer.ip("link set lan up")
    customer.ip(f"address add {CUSTOMER}/24 dev lan")
    customer.ip("route add default via 192.0.2.1")


def add_customer(net, channels=1):
    """With more than one channel it has more queues than native XDP at the router can serve."""
    customer = net.keep(Host("customer"))
    net["c"].ip(f"link add unnamed type veth peer name lan numtxqueues 4 netns {customer.netns}")
    customer.run("ethtool", "-L", "lan", "tx", channels)
    net["c"].ip("link set unnamed name lan")
    net["c"].ip("link set lan up")
    configure(customer)
    return customer


def send(net, count):
    with net["a"].socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for _ in range(count):
            sender.sendto(b"out", (CUSTOMER, 9))


def test_a_refusal_for_channels_is_foreseen_quoted_and_survived(build):
    net = build(with_edge()).cable_all()
    add_customer(net, channels=4)
    c, words = net["c"], "rx queues not less than peer tx queues"

    foreseen, = findings(c, "driver", net.file, "--router", "c")
    assert foreseen["subject"] == "lan" and "ethtool -L" in foreseen["advice"]
    before = c.run("ethtool", "-k", "ac").stdout
    assert words in c.run(*c.command("--xdp-mode", "native"), status=3).stderr
    assert c.run("ethtool", "-k", "ac").stdout == before and not c.program("ac")

    net.start()
    assert [router.json("status")["mode"] for router in (net["a"], c)] == ["native", "generic"]
    assert words in findings(c, "mode")[0]["text"]
    wait_for(lambda: words in c.log.read_text(), "the log to say why")
    assert pings(net["a"], CUSTOMER, "-w30")


def test_a_card_that_appears_later_moves_the_router_to_generic_mode(build):
    net = build(with_edge()).cable_all().start()
    assert mode_of(net["c"], "ac") == "native"
    add_customer(net, channels=4)
    wait_for(lambda: "generic mode" in net["c"].log.read_text(), "the fallback")
    assert {mode_of(net["c"], name) for name in ("ac", "bc", "lan", "sidestep1")} == {"generic"}
    assert pings(net["a"], CUSTOMER, "-w30")


def test_offloads_are_kept_off_and_restored_without_a_daemon(build):
    net = build(ring()).cable_all()
    a = net["a"]

    def offloads():
        return a.run("ethtool", "-k", "ac").stdout
    before = offloads()
    assert "rx-vlan-offload: on" in before
    a.start()
    assert "rx-vlan-offload: off" in offloads() and "tx-vlan-offload: off" in offloads()
    a.run("ethtool", "-K", "ac", "rxvlan", "on")
    wait_for(lambda: "rx-vlan-offload: off" in offloads(), "the daemon to turn it off again")
    a.stop()
    a.start()
    a.stop()
    a.sidestep("detach")
    assert offloads() == before and not a.runtime.exists()


def test_a_vlan_on_a_device_that_hides_tags_is_refused_with_the_cure(build):
    net = build(with_edge(vlan=7)).cable_all()
    c = net["c"]
    c.ip("link add name lan up type bridge")
    cure = "ip link add link lan name vlan7 up type vlan id 7"
    assert any(cure in finding["text"] and finding["verdict"] == "problem"
               for finding in findings(c, "offload", net.file, "--router", "c"))
    assert cure in c.run(*c.command(), status=3).stderr
    assert not c.program("ac")


def merges(router, interface):
    return "generic-receive-offload: on" in router.run("ethtool", "-k", interface).stdout


def test_the_devices_below_a_card_stop_merging_packets_until_detach(build):
    net = build(with_edge()).cable_all()
    c = net["c"]
    for tap in "below", "apart":
        c.run("ip", "tuntap", "add", tap, "mode", "tap")
    c.ip("link add name switch up type bridge")
    c.ip("link set below master switch")
    c.ip("link add link switch name lan up type macvlan")
    assert merges(c, "below")
    c.start()
    assert not merges(c, "below") and merges(c, "apart")
    assert "problem" not in {finding["verdict"] for finding in findings(c, "offload")}
    c.sidestep("detach")
    assert merges(c, "below")


def test_a_veth_that_merges_packets_below_a_card_is_reported_with_the_cure(build):
    net = build(with_edge()).cable_all()
    c, customer = net["c"], net.keep(Host("customer"))
    c.ip("link add name lan up type bridge")
    c.ip(f"link add below up master lan type veth peer name lan netns {customer.netns}")
    configure(customer)
    customer.run("ethtool", "-K", "lan", "tx", "off")
    c.run("ethtool", "-K", "below", "gro", "on")
    # So that frames wait for each other, as they do on a busy card.
    c.run("ip", "netns", "exec", c.netns, "sh", "-c",
          "echo 2000000 >/sys/class/net/below/gro_flush_timeout")
    net.start()
    address = net.topology["routers"]["a"]["ipv4"]
    wait_for(lambda: pings(customer, address))

    def dropped_of_a_burst():
        before = c.json("show", "counters")["drops"]["too_big"]
        with net["a"].socket(socket.AF_INET, socket.SOCK_STREAM) as server, \
                customer.socket(socket.AF_INET, socket.SOCK_STREAM) as client:
            server.bind((address, 0))
            server.listen()
            client.settimeout(30)
            client.connect(server.getsockname())
            client.sendall(bytes(10_000))
            with server.accept()[0] as connection, connection.makefile("rb") as received:
                connection.settimeout(30)
                assert len(received.read(10_000)) == 10_000
        return c.json("show", "counters")["drops"]["too_big"] - before
    assert dropped_of_a_burst()
    cure, = [one["advice"] for one in findings(c, "offload") if one["verdict"] == "problem"]
    c.run(*cure.split())
    assert not dropped_of_a_burst()


def test_a_restart_keeps_a_program_that_has_not_changed(build):
    net = build(ring()).cable_all().start()
    a = net["a"]

    def programs():
        return {a.program(name) for name in ("ab", "ac", "sidestep1")}
    before = programs()
    a.stop(signal.SIGTERM)
    a.start()
    assert programs() == before and pings(a, C, "-w30")
    a.stop(signal.SIGTERM)
    a.start("--taps")
    assert len(programs()) == 1 and programs() != before


def kernel_reports_abilities():
    if tuple(map(int, os.uname().release.split(".")[:2])) < (6, 3):
        pytest.skip("Linux tells whether a veth's peer takes redirects from 6.3")


def test_an_exit_onto_a_veth_skips_the_kernel_while_its_peer_takes_redirects(build):
    kernel_reports_abilities()
    net = build(with_edge()).cable_all()
    customer, c = add_customer(net), net["c"]
    net.start()

    def way_out():
        before = c.ask("links")["edges"][0]["packets"]
        if not pings(net["a"], CUSTOMER):
            return None
        return "xdp" if c.ask("links")["edges"][0]["packets"] > before else "kernel"
    assert wait_for(way_out, "an answer") == "kernel"
    customer.run("ethtool", "-K", "lan", "gro", "on")
    wait_for(lambda: way_out() == "xdp", "a direct exit")

    # Until the daemon has followed, the kernel refuses the redirects, and they are counted.
    c.daemon.send_signal(signal.SIGSTOP)
    customer.run("ethtool", "-K", "lan", "gro", "off")
    send(net, 5)
    assert pings(net["a"], C, "-w30")
    c.daemon.send_signal(signal.SIGCONT)
    assert c.ask("links")["edges"][0]["dropped"] == 5
    wait_for(lambda: way_out() == "kernel", "the way through the kernel")


def test_frames_that_a_full_driver_drops_are_counted(build):
    net = build(with_edge()).cable_all()
    c = net["c"]
    with inside(c.netns):
        tap = open("/dev/net/tun", "r+b", buffering=0)
    with tap:
        tunsetiff, plain_tap = 0x400454ca, 0x1002
        fcntl.ioctl(tap, tunsetiff, struct.pack("16sH22x", b"lan", plain_tap))
        c.ip("link set lan txqueuelen 16 up")
        net["a"].start()
        net["b"].start()
        c.start("--metrics", "9583")
        net.settle()
        c.ip(f"neighbour replace {CUSTOMER} lladdr 02:00:00:00:00:42 dev lan")

        send(net, 50)
        wait_for(lambda: c.ask("links")["edges"][0]["packets"] == 50, "the packets")
        arrived = 0
        while select.select([tap], [], [], 0.2)[0]:
            arrived += tap.read(2048).endswith(b"out")

    assert 0 < arrived <= 16 and c.ask("links")["edges"][0]["dropped"] == 50 - arrived
    total = c.json("show", "counters")["drops"]["driver"]
    assert total >= 50 - arrived and net["b"].ask("links")["links"][0]["dropped"] < 30
    with inside(c.netns):
        metrics = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            "http://127.0.0.1:9583/metrics", timeout=60).read().decode()
    assert f'sidestep_drops_total{{reason="driver"}} {total}\n' in metrics
    assert 'sidestep_link_dropped_packets_total{link="ac",neighbour="a"}' in metrics
