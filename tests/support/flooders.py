"""Plays a whole network toward one real routing daemon, in IS-IS, OSPFv2 or OSPFv3 on the wire."""
import contextlib
import select
import socket
import struct
import threading
import time

from scapy.utils import checksum, fletcher16_checkbytes

from support.isis_speaker import loopback
from support.routers import Host

LLC = b"\xfe\xfe\x03"
ETH_P_802_2, OSPF = 4, 89


class Flooder:
    """Everything in GRAPH but router 1, which is ROUTER. GRAPH maps each router's number to its
    neighbours and their metrics. Each neighbour of router 1 gets a link, and the first floods."""

    def __init__(self, net, router, graph):
        self.graph, self.sequences = graph, dict.fromkeys(graph, 0)
        self.host, self.indexes = Host("flooder"), {}
        net.others.append(self.host)
        self.subnets = {}
        for place, neighbour in enumerate(graph[1]):
            name = f"to{neighbour}"
            net.cable(name, router, self.host, mtu=1500)
            for side, host in enumerate((router, self.host), 1):
                host.ip(f"address add 10.1.{place}.{side}/24 dev {name}")
                host.ip(f"address add fe80::{side}/64 dev {name} nodad")
            router.enable(name, graph[1][neighbour], "p2p")
            self.subnets[neighbour] = f"10.1.{place}"
            self.indexes[neighbour] = router.ip(f"link show {name}")[0]["ifindex"]
        self.sockets = {neighbour: self.open(f"to{neighbour}") for neighbour in graph[1]}
        self.stopping, self.thread = False, threading.Thread(target=self.serve)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.thread.join()
        for one in self.sockets.values():
            one.close()

    def serve(self):
        greeted = 0
        while not self.stopping:
            if time.monotonic() > greeted + 1:
                greeted = time.monotonic()
                for neighbour in self.sockets:
                    self.greet(neighbour)
            ready = select.select(self.sockets.values(), [], [], 0.2)[0]
            for neighbour, one in self.sockets.items():
                with contextlib.suppress(OSError):
                    if one in ready:
                        self.answer(neighbour, one.recv(65535))

    def flood(self, *numbers):
        """Tells what `graph` now says of these routers."""
        for number in numbers:
            self.sequences[number] += 1
            self.advertise(next(iter(self.sockets)), number)


def tlv(kind, value):
    return bytes([kind, len(value)]) + value


class IsisFlooder(Flooder):
    REFRESH_SECONDS = 900

    def open(self, interface):
        opened = self.host.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
        opened.bind((interface, ETH_P_802_2))
        return opened

    def send(self, neighbour, kind, size, rest):
        self.sockets[neighbour].sendto(
            LLC + bytes([0x83, size, 1, 0, kind, 1, 0, 0]) + rest,
            (f"to{neighbour}", ETH_P_802_2, 0, 0, bytes.fromhex("09002b000005")))

    def greet(self, neighbour):
        tlvs = tlv(1, b"\x03\x49\x00\x01") + tlv(129, b"\xcc") + \
            tlv(132, socket.inet_aton(f"{self.subnets[neighbour]}.2"))
        self.send(neighbour, 17, 20, b"\2" + neighbour.to_bytes(6, "big") +
                  struct.pack("!HHB", 30, 20 + len(tlvs), 1) + tlvs)

    def answer(self, neighbour, frame):
        if frame[7] == 20:  # an LSP, which is acknowledged
            self.send(neighbour, 27, 17, struct.pack("!H", 35) + neighbour.to_bytes(6, "big") +
                      b"\0" + tlv(9, frame[13:29]))

    def advertise(self, by, number):
        body = number.to_bytes(6, "big") + struct.pack("!HIHB", 0, self.sequences[number], 0, 3)
        body += tlv(1, b"\x03\x49\x00\x01") + tlv(129, b"\xcc") + tlv(137, f"r{number}".encode())
        for far, metric in self.graph[number].items():
            body += tlv(22, far.to_bytes(6, "big") + b"\0" + metric.to_bytes(3, "big") + b"\0")
        body += tlv(135, struct.pack("!IB", 0, 32) + socket.inet_aton(loopback(number)))
        body = body[:12] + fletcher16_checkbytes(body, 12) + body[14:]
        self.send(by, 20, 27, struct.pack("!HH", 12 + len(body), 1200) + body)


def router_id(number):
    return socket.inet_aton(loopback(number))


class OspfFlooder(Flooder):
    """Each neighbour has the higher id, so it leads the exchange of databases. It lists nothing."""
    REFRESH_SECONDS = 1800
    INITIAL, MORE, LEADS = 4, 2, 1

    def open(self, interface):
        opened = self.host.socket(socket.AF_INET, socket.SOCK_RAW, OSPF)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        group = socket.inet_aton("224.0.0.5") + struct.pack("II", 0, self.index(interface))
        opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
        return opened

    def index(self, interface):
        return self.host.ip(f"link show {interface}")[0]["ifindex"]

    def send(self, neighbour, kind, body):
        packet = struct.pack("!BBH4s16x", 2, kind, 24 + len(body), router_id(neighbour)) + body
        packet = packet[:12] + struct.pack("!H", checksum(packet)) + packet[14:]
        self.sockets[neighbour].sendto(packet, ("224.0.0.5", 0))

    def greet(self, neighbour):
        self.send(neighbour, 1, struct.pack("!IHBBI8x", 0xffffff00, 1, 2, 1, 30) + router_id(1))

    def describe(self, neighbour, flags, sequence):
        self.send(neighbour, 2, struct.pack("!HBBI", 1500, 2, flags, sequence))

    def split(self, packet):
        """Its type and body, and where a description has its flags."""
        return packet[21], packet[44:], 3

    def answer(self, neighbour, packet):
        kind, body, at = self.split(packet)
        if kind == 2:
            flags, sequence = struct.unpack_from("!BI", body, at)
            if flags & self.INITIAL:
                self.describe(neighbour, self.INITIAL | self.MORE | self.LEADS, 1)
            elif sequence == 1 or flags & self.MORE:
                self.describe(neighbour, self.LEADS, sequence + 1)
        elif kind == 4:
            headers, body = b"", body[4:]
            while body:
                headers, body = headers + body[:20], body[int.from_bytes(body[18:20], "big"):]
            self.send(neighbour, 5, headers)

    def lsa(self, kind, state_id, number, body):
        rest = struct.pack("!H4s4sIHH", kind, state_id, router_id(number),
                           0x80000000 + self.sequences[number], 0, 20 + len(body)) + body
        return b"\0\1" + rest[:14] + fletcher16_checkbytes(rest, 14) + rest[16:]

    def advertise(self, by, number):
        links = [struct.pack("!4sIBxH", router_id(number), 0xffffffff, 3, 0)]
        for far, metric in self.graph[number].items():
            data = socket.inet_aton(f"{self.subnets[number]}.2") if far == 1 else \
                struct.pack("!I", far)
            links.append(struct.pack("!4s4sBxH", router_id(far), data, 1, metric))
        body = struct.pack("!2xH", len(links)) + b"".join(links)
        self.send(by, 4, b"\0\0\0\1" + self.lsa(0x0201, router_id(number), number, body))


class Ospf6Flooder(OspfFlooder):
    """An interface's id is the number of the router at its other end, but for router 1's."""
    OPTIONS = 0x13

    def open(self, interface):
        opened = self.host.socket(socket.AF_INET6, socket.SOCK_RAW, OSPF)
        index = self.index(interface)
        opened.bind(("fe80::2", 0, 0, index))
        for option, value in [(socket.IPV6_CHECKSUM, 12), (socket.IPV6_MULTICAST_LOOP, 0), (
                socket.IPV6_JOIN_GROUP,
                socket.inet_pton(socket.AF_INET6, "ff02::5") + struct.pack("I", index))]:
            opened.setsockopt(socket.IPPROTO_IPV6, option, value)
        return opened

    def send(self, neighbour, kind, body):
        self.sockets[neighbour].sendto(
            struct.pack("!BBH4s8x", 3, kind, 16 + len(body), router_id(neighbour)) + body,
            ("ff02::5", 0))

    def greet(self, neighbour):
        self.send(neighbour, 1, struct.pack("!IIHH8x", 1, self.OPTIONS, 1, 30) + router_id(1))

    def describe(self, neighbour, flags, sequence):
        self.send(neighbour, 2, struct.pack("!IHxBI", self.OPTIONS, 1500, flags, sequence))

    def split(self, packet):
        return packet[1], packet[16:], 7

    def advertise(self, by, number):
        links = b"".join(struct.pack("!BxHII4s", 1, metric, far,
                                     self.indexes[number] if far == 1 else number, router_id(far))
                         for far, metric in self.graph[number].items())
        prefixes = struct.pack("!HH4x4sBBH", 1, 0x2001, router_id(number), 128, 0, 0) + \
            socket.inet_pton(socket.AF_INET6, f"fd00:255::{number:x}")
        self.send(by, 4, b"\0\0\0\2" +
                  self.lsa(0x2001, bytes(4), number, struct.pack("!I", self.OPTIONS) + links) +
                  self.lsa(0x2009, bytes(4), number, prefixes))


FLOODERS = {"isis": IsisFlooder, "ospf": OspfFlooder, "ospf6": Ospf6Flooder}
