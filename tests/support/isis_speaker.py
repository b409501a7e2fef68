"""Plays isisd on its control socket, with a database of any size that the test dictates."""
import contextlib
import socket
import threading

from support import write_topology
from support.lab import wait_for

END = b"\0\0\0\0"


def loopback(number):
    return f"10.255.{number >> 8}.{number & 255}"


def trust_links(directory, graph, name="r{}".format):
    """Options with which router 1 uses its links, and so takes over from the kernel, although
    nothing answers on them."""
    links = [{"ends": [name(1), name(neighbour)], "liveness": {"detection": "carrier"},
              "macs": ["02:00:00:00:00:01", "02:00:00:00:00:02"]} for neighbour in graph[1]]
    return "--with", write_topology(directory, {"links": links}, "with.yaml")


class Speaker:
    """Router 1's isisd. GRAPH maps each router's number to its neighbours and their metrics.

    It gives ROUTER an interface for each neighbour of router 1, with nothing at the other end.
    `spoil` gets the bytes of each detailed listing and returns those to send, which end the
    connection if they lack the final zeros. While `awake` is clear, nothing is answered.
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
        self.lsps, self.version, self.asked = {}, "8.4.4", []
        self.spoil, self.awake = bytes, threading.Event()
        self.awake.set()
        self.flood(*graph)

    def __enter__(self):
        path = self.router.frr / "isisd.vty"
        path.unlink(missing_ok=True)
        self.socket = self.router.socket(socket.AF_UNIX)
        self.socket.bind(str(path))
        self.socket.listen()
        self.socket.settimeout(0.1)
        self.stopping, self.thread = False, threading.Thread(target=self.serve)
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.awake.set()
        self.thread.join()
        self.socket.close()

    def next_lsp(self, number):
        """Its header, and its lines. The checksum is not a true one, but differs as one does."""
        self.sequences[number] += 1
        lines = [f"Hostname: r{number}",
                 *(f"Extended Reachability: 0000.0000.{far:04x}.00 (Metric: {metric})"
                   for far, metric in self.graph[number].items()),
                 f"Extended IP Reachability: {loopback(number)}/32 (Metric: 0)",
                 *(f"Extended IP Reachability: {subnet}/24 (Metric: 10)"
                   for subnet in self.subnets[number])]
        return (f"{f'r{number}.00-00':21}{'*' if number == 1 else ' '}    135   "
                f"0x{self.sequences[number]:08x}  0x0101    1130    0/0/0\n",
                "".join(f"  {line}\n" for line in lines) + "\n")

    def flood(self, *numbers):
        """Learns what `graph` now says of these routers."""
        self.lsps = {**self.lsps, **{number: self.next_lsp(number) for number in numbers}}

    def restart(self, known):
        """Starts afresh, knowing only the routers in KNOWN."""
        self.__exit__()
        self.lsps = {}
        self.flood(*known)
        self.__enter__()

    def answer(self, question):
        lsps = sorted(self.lsps.items())

        def listing(parts):
            return ("Area 1:\nIS-IS Level-2 link-state database:\n"
                    "LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL\n" +
                    "".join("".join(lsp[:parts]) for _, lsp in lsps) + f"    {len(lsps)} LSPs\n\n")
        self.asked.append(question)
        if question == "show isis database detail":
            return self.spoil(listing(2).encode() + END)
        return {"show version": f"FRRouting {self.version} (r1) on Linux.\n",
                "show isis summary": f"     L2 LSP: {hash(tuple(lsps))}\n",
                "show isis database": listing(1),
                "show isis neighbor": "Area 1:\n",
                "show isis interface detail": "Area 1:\n",
                "show isis hostname": "Level  System ID      Dynamic Hostname\n" + "".join(
                    f"{'     *' if number == 1 else '2     '} 0000.0000.{number:04x} r{number}\n"
                    for number, _ in lsps)}[question].encode() + END

    def converse(self, client):
        client.settimeout(0.1)
        while not self.stopping:
            try:
                question = client.recv(1000)
            except TimeoutError:
                continue
            self.awake.wait()
            answer = self.answer(question[:-1].decode()) if question else b""
            client.settimeout(30)
            client.sendall(answer)
            client.settimeout(0.1)
            if answer[-4:-1] != END[1:]:
                return

    def serve(self):
        while not self.stopping:
            with contextlib.suppress(OSError), self.socket.accept()[0] as client:
                self.converse(client)

    def wait_until_followed(self):
        wait_for(lambda: self.router.igp_status()["routers"] == len(self.graph), "the database")
