"""Plays isisd on a router's `sidestep-igp`, with a database of any size that the test dictates."""
import contextlib
import socket
import struct
import threading

from scapy.utils import fletcher16_checkbytes

from support import write_topology
from support.lab import wait_for

LLC = b"\xfe\xfe\x03"
ALL_INTERMEDIATE_SYSTEMS = bytes.fromhex("09002b000005")
ETH_P_ALL, ETH_P_802_2, SO_RCVBUFFORCE = 3, 4, 33
HELLO, LSP, COMPLETE_SNP, PARTIAL_SNP = 17, 20, 25, 27


def system_id(number):
    return number.to_bytes(6, "big")


def header(kind, size):
    return bytes([0x83, size, 1, 0, kind, 1, 0, 0])


def tlv(kind, value):
    return bytes([kind, len(value)]) + value


def loopback(number):
    return f"10.255.{number >> 8}.{number & 255}"


def lsp(number, sequence, neighbours, subnets=()):
    """Of router rNUMBER at level 2. NEIGHBOURS maps numbers to metrics; SUBNETS are of /24."""
    body = system_id(number) + bytes(2) + struct.pack("!IHB", sequence, 0, 3)
    body += tlv(137, f"r{number}".encode())
    for neighbour, metric in neighbours.items():
        body += tlv(22, system_id(neighbour) + b"\0" + metric.to_bytes(3, "big") + b"\0")
    body += tlv(135, struct.pack("!IB", 0, 32) + socket.inet_aton(loopback(number)))
    for subnet in subnets:
        body += tlv(135, struct.pack("!IB", 10, 24) + socket.inet_aton(subnet)[:3])
    body = body[:12] + fletcher16_checkbytes(body, 12) + body[14:]
    return header(LSP, 27) + struct.pack("!HH", 12 + len(body), 1200) + body


def trust_links(directory, graph):
    """Options with which router 1 uses its links, and so takes over from the kernel, although
    nothing answers on them."""
    links = [{"ends": ["r1", f"r{neighbour}"], "liveness": {"detection": "carrier"},
              "macs": ["02:00:00:00:00:01", "02:00:00:00:00:02"]} for neighbour in graph[1]]
    return "--with", write_topology(directory, {"links": links}, "with.yaml")


class Speaker:
    """Router 1's isisd. GRAPH maps each router's number to its neighbours and their metrics.

    It gives ROUTER an interface for each neighbour of router 1, with nothing at the other end.
    """

    def __init__(self, router, graph):
        self.router, self.graph = router, graph
        self.sequences = dict.fromkeys(graph, 0)
        self.subnets = {number: [] for number in graph}
        for place, neighbour in enumerate(graph[1]):
            router.ip(f"link add to{neighbour} up type veth peer name at{neighbour}")
            router.ip(f"link set at{neighbour} up")
            router.ip(f"address add 10.1.{place}.1/24 dev to{neighbour}")
            for end in 1, neighbour:
                self.subnets[end].append(f"10.1.{place}.0")
        self.lsps = {number: self.next_lsp(number) for number in graph}
        self.is_up, self.stopping = False, threading.Event()

    def __enter__(self):
        self.socket = self.router.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        self.socket.bind(("sidestep-igp", ETH_P_ALL))
        self.socket.settimeout(0.2)
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        self.socket.close()

    def next_lsp(self, number):
        self.sequences[number] += 1
        return lsp(number, self.sequences[number], self.graph[number], self.subnets[number])

    def send(self, pdu):
        self.socket.sendto(LLC + pdu, ("sidestep-igp", ETH_P_802_2, 0, 0, ALL_INTERMEDIATE_SYSTEMS))

    def flood(self, *numbers):
        """Tells what `graph` now says of these routers."""
        self.lsps.update({number: self.next_lsp(number) for number in numbers})
        for number in numbers:
            self.send(self.lsps[number])

    def restart(self, known):
        """Starts afresh, knowing only the routers in KNOWN."""
        self.lsps = {number: self.next_lsp(number) for number in known}
        self.is_up = False

    def hello(self):
        tlvs = tlv(1, b"\x03\x49\x00\x01") + tlv(240, struct.pack("!BI", 2 * (not self.is_up), 7))
        tlvs += tlv(232, socket.inet_pton(socket.AF_INET6, "fe80::1"))
        self.send(header(HELLO, 20) + b"\x02" + system_id(1) +
                  struct.pack("!HHB", 30, 20 + len(tlvs), 1) + tlvs)

    def answer(self, pdu):
        kind, entries, at = pdu[4], {}, pdu[1]
        self.is_up |= kind == HELLO
        while kind != HELLO and at < len(pdu):
            for start in range(at + 2, at + 2 + pdu[at + 1], 16):
                number = int.from_bytes(pdu[start + 2:start + 8], "big")
                entries[number] = int.from_bytes(pdu[start + 10:start + 14], "big")
            at += 2 + pdu[at + 1]
        for number, held in list(self.lsps.items()):
            in_range = kind == COMPLETE_SNP and \
                pdu[17:25] <= system_id(number) + bytes(2) <= pdu[25:33]
            if entries.get(number) == 0 or (in_range and number not in entries):
                self.send(held)

    def serve(self):
        while not self.stopping.is_set():
            if not self.is_up:
                self.hello()
            with contextlib.suppress(TimeoutError):
                frame = self.socket.recv(2000)
                if frame.startswith(LLC):
                    self.answer(frame[3:])

    def wait_until_followed(self):
        wait_for(lambda: self.router.igp_status()["routers"] == len(self.graph), "the database")
