"""A small network of real FRR and BIRD that runs several IGPs at once, for what they print.

        a ══ b        two links, and a LAN that joins a, b and c; all in area 0
         \\  /
          c ── d      area 1, where d has an external route

b runs BIRD and the others FRR. Router number N has the id 10.255.0.N. Under OSPFv2 the LAN is
point-to-multipoint. Under OSPFv3 only the LAN and the loopbacks have global addresses.
OpenFabric runs among a, c and d, on a link of its own between a and c.
"""
import re
import shutil
import socket
import subprocess
import sys

from support import require
from support.igp import IgpNetwork
from support.lab import wait_for

CAPTURE = """
import socket, struct, sys
wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
wire.bind((sys.argv[2], 3))
with open(sys.argv[1], "wb", buffering=0) as file:
    file.write(struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1))
    for _ in range(100000):
        frame = wire.recv(65535)
        file.write(struct.pack("=IIII", 0, 0, len(frame), len(frame)) + frame)
"""
# Interface, routers with their costs, area.
LINKS = [("l0", {"a": 10, "b": 30}, 0), ("l1", {"a": 20, "b": 21}, 0),
         ("l2", {"a": 5, "b": 6, "c": 7}, 0), ("l3", {"c": 8, "d": 9}, 1)]


def capture(router, interface, path):
    router.processes[f"capture-{interface}"] = router.spawn(
        sys.executable, "-c", CAPTURE, path, interface, stdin=subprocess.DEVNULL)
    wait_for(path.exists, "the capture")


def links_of(router):
    return [(name, costs[router.name], area, len(costs) > 2)
            for name, costs, area in LINKS if router.name in costs]


def frr_ospf(router, version):
    ip, ospf = ("ip ospf", "ospf") if version == 2 else ("ipv6 ospf6", "ospf6")
    text = (f"router {ospf}\n {ospf} router-id {router.ipv4}\n timers lsa min-arrival 0\n" +
            (" timers throttle lsa all 50\n" if version == 2 else "") +
            (" redistribute kernel metric 33\n" if router.name == "d" else "") +
            f"exit\ninterface lo\n {ip} area 0.0.0.{int(router.name == 'd')}\n"
            f" {ip} cost 10\n")
    for name, cost, area, lan in links_of(router):
        kind = "point-to-point" if not lan else \
            "point-to-multipoint" if version == 2 else "broadcast"
        text += (f"interface {name}\n {ip} area 0.0.0.{area}\n {ip} cost {cost}\n"
                 f" {ip} network {kind}\n"
                 f" {ip} hello-interval 1\n {ip} dead-interval 30\n {ip} retransmit-interval 1\n"
                 f" {ip} priority 0\n")
    return text


def bird_ospf(router, version):
    """BIRD alone may be the designated router, and need not wait long to learn that."""
    text = f"protocol ospf v{version} ospf{version} {{ area 0 {{\n interface \"lo\" {{ stub; }};\n"
    for name, cost, _, lan in links_of(router):
        kind = "type ptp" if not lan else "type broadcast; wait 2"
        if lan and version == 2:
            kind = "type ptmp; poll 1; neighbors { 10.1.2.1; 10.1.2.3; }"
        text += f' interface "{name}" {{ {kind}; cost {cost}; hello 1; dead 30; retransmit 2; }};\n'
    return text + "}; }\n"


def fabric(router):
    interfaces = {"a": ["f0"], "c": ["f0", "l3"], "d": ["l3"]}[router.name]
    return ("router openfabric 1\n lsp-gen-interval 1\n"
            f" net 49.0001.0000.0000.{router.number:04}.00\nexit\n"
            "interface lo\n ip router openfabric 1\n openfabric passive\n" +
            "".join(f"interface {name}\n ip router openfabric 1\n openfabric hello-interval 1\n"
                    f" openfabric hello-multiplier 30\n openfabric metric {10 + router.number}\n"
                    " openfabric csnp-interval 1\n" for name in interfaces))


class MixedIgps(IgpNetwork):
    def __init__(self, directory, **software):
        require(shutil.which("bird"), "needs BIRD")
        super().__init__(directory, "ospf", "abcd", **software)
        for _, costs, _ in LINKS:
            self.lan(costs) if len(costs) > 2 else self.link(*costs)
        self.cable("f0", self["a"], self["c"])
        for router in self:
            router.ip(f"address add {router.ipv6}/128 dev lo")
            if router.name != "d":
                router.ip(f"address add fd00:2::{router.number}/64 dev l2")
            if router.name in "ac":
                router.ip(f"address add {router.ipv4}/32 dev f0")
        self["d"].ip("route add blackhole 203.0.113.0/24")
        self["d"].ip("route add blackhole 2001:db8:e::/48")

    def start_routing(self):
        bird = self["b"]
        bird.start_bird(f"router id {bird.ipv4};\nprotocol device {{}}\n" +
                        bird_ospf(bird, 2) + bird_ospf(bird, 3))
        for router in (self[name] for name in "acd"):
            router.start_daemon("zebra", "")
            router.start_daemon("ospfd", frr_ospf(router, 2))
            router.start_daemon("ospf6d", frr_ospf(router, 3))
            # FRR 8.4's fabricd refuses an interface that zebra has not yet told it of.
            router.start_daemon("fabricd", f"hostname {router.name}\n")
        for router in (self[name] for name in "acd"):
            router.configure(*fabric(router).splitlines())
        return self

    def ask_bird(self, command):
        """The whole answer, with its reply codes."""
        with socket.socket(socket.AF_UNIX) as control, control.makefile("rw") as stream:
            control.connect(str(self["b"].frr / "bird.ctl"))
            lines = [stream.readline()]
            print(command, file=stream, flush=True)
            while not re.match(r"\d{4} |$", lines[-1]) or len(lines) == 1:
                lines.append(stream.readline())
        return "".join(lines[1:])

    def birdc(self, command):
        return self["b"].run("birdc", "-s", self["b"].frr / "bird.ctl", command).stdout
