"""Interfaces other than veths."""
import fcntl
import os
import select
import socket
import struct

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import ARP, Ether

from support.lab import inside, wait_for
from support.routers import A, C, pings, ring

TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454ca, 0x0002, 0x1000
CUSTOMER_MAC = "02:00:00:00:00:42"


def open_tap(router, name):
    with inside(router.netns):
        tap = open("/dev/net/tun", "r+b", buffering=0)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TAP | IFF_NO_PI))
    router.ip(f"link set {name} up")
    return tap


def next_frame(tap, layer):
    def read():
        ready = select.select([tap], [], [], 0)[0]
        return ready and layer in (frame := Ether(os.read(tap.fileno(), 2048))) and [frame]
    return wait_for(read, layer.__name__)[0]


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_traffic_leaves_an_edge_in_xdp_once_the_kernel_knows_the_neighbour(build, encap):
    topology = ring(encap=encap)
    topology["routers"]["c"]["edges"] = [
        {"interface": "lan", "ipv4": "192.0.2.1/24", "ipv6": "2001:db8::1/64"}]
    net = build(topology).cable_all()

    def send(family, address):
        with net["a"].socket(family, socket.SOCK_DGRAM) as sender:
            sender.sendto(b"out", (address, 9))

    def sent_in_xdp():
        return net["c"].ask("links")["edges"][0]["packets"]

    with open_tap(net["c"], "lan") as tap:
        net.start()
        send(socket.AF_INET, "192.0.2.3")
        assert next_frame(tap, ARP).pdst == "192.0.2.3" and sent_in_xdp() == 0

        own_mac = net["c"].ip("link show lan")[0]["address"]
        for family, address, header in [
                (socket.AF_INET, "192.0.2.2", IP(src=A, ttl=63, flags="DF")),
                (socket.AF_INET6, "2001:db8::2", IPv6(src="fd00::1", hlim=63))]:
            net["c"].ip(f"neighbour add {address} lladdr {CUSTOMER_MAC} dev lan")
            send(family, address)
            frame = next_frame(tap, UDP)
            header.dst = address
            varies = "id" if family == socket.AF_INET else "fl"
            setattr(header, varies, getattr(frame.payload, varies))
            assert bytes(frame) == bytes(Ether(src=own_mac, dst=CUSTOMER_MAC) / header /
                                         UDP(sport=frame.sport, dport=9) / b"out")
        assert sent_in_xdp() == 2


def test_a_driver_without_native_xdp_means_generic_mode(build):
    topology = ring()
    for router in topology["routers"].values():
        router["edges"] = ["lan"]
    net = build(topology).cable_all()
    for router in net.routers.values():
        router.ip("link add name lan type bridge")

    refusal = net["a"].run(*net["a"].command("--xdp-mode", "native"), status=3)
    assert "--xdp-mode generic" in refusal.stderr and not net["a"].program("ab")
    net.start()
    assert net["a"].json("status")["mode"] == "generic"
    assert pings(net["a"], C)
