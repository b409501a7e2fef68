"""Three routers on emulated network cards, in a guest's namespaces a, b and c."""
import json
import time

from support.guest import Nic
from support.lab import wait_for
from support.routers import C, C6, ring

# Each wire has a card at both ends, such as v1near and v1far.
WIRES = {"v1": "virtio", "v2": "virtio", "v3": "virtio", "v4": "virtio",
         "e1": "e1000", "e2": "e1000", "e3": "e1000"}
ENDS = ("near", "far")
NICS = [Nic(wire + end, card, number)
        for number, (wire, card) in enumerate(WIRES.items()) for end in ENDS]
# QEMU's e1000 receives nothing for a second after each change to its address filter.
LIVENESS = {"interval": "200ms", "multiplier": 10, "hold_down": "5ms"}


def _card(wire, link, router):
    return wire + ENDS[link.index(router)]


class GuestRing:
    """CABLES gives each link its wire, or a list of wires that a bond with these options joins."""

    def __init__(self, guest, cables, bond="", vlans=None):
        self.guest, self.cables, self.bond = guest, cables, bond
        self.topology = ring(liveness=LIVENESS)
        for link in self.topology["links"]:
            link["interfaces"] = [self.interface(link["name"], end) for end in link["ends"]]
            if link["name"] in (vlans or {}):
                link["vlan"] = vlans[link["name"]]

    def interface(self, link, router):
        wire = self.cables[link]
        return _card(wire, link, router) if isinstance(wire, str) else link

    def _cards(self):
        for link, wires in self.cables.items():
            for router in link:
                for wire in [wires] if isinstance(wires, str) else wires:
                    yield link, router, _card(wire, link, router)

    def __enter__(self):
        bonds = [(link, router) for link, wires in self.cables.items() for router in link
                 if not isinstance(wires, str)]
        self._batch(None, [*(f"netns add {router}" for router in "abc"),
                           *(f"link set {card} mtu 1700 netns {router}"
                             for _, router, card in self._cards())])
        for router in "abc":
            self._batch(router, [
                *(f"link add {link} mtu 1700 up type bond {self.bond}"
                  for link, owner in bonds if owner == router),
                *(f"link set {card} " + (f"master {link}" if (link, router) in bonds else "up")
                  for link, owner, card in self._cards() if owner == router)])
        if "active-backup" in self.bond:
            self._use_first_wire(bonds)
        return self

    def _use_first_wire(self, bonds):
        """Each bond would keep the member whose carrier came first. No switch joins the wires, so
        two bonds that chose differently would never hear each other."""
        primaries = [(link, router, _card(self.cables[link][0], link, router))
                     for link, router in bonds]
        for link, router, card in primaries:
            self.on(router, f"ip link set {link} type bond primary {card}")
        for link, router, card in primaries:
            wait_for(lambda: f"active_slave {card} " in
                     self.on(router, f"ip -d link show {link}").stdout, f"{link} to use {card}")

    def __exit__(self, *_):
        print(self.guest.shell("tail -n 30 /tmp/?.log; rm /tmp/?.log", status=None).stdout)
        self.detach(status=None)
        for wire in WIRES:
            self.set_wire(wire, True)
            self.set_wire(wire, True, silently=True)
        for router in "abc":
            self._batch(router, [line for _, owner, card in self._cards() if owner == router
                                 for line in (f"link set {card} nomaster",
                                              f"link set {card} netns 1")])
        self._batch(None, [f"netns delete {router}" for router in "abc"])

    def _batch(self, router, lines):
        self.guest.shell(f"ip {f'-n {router}' if router else ''} -batch - <<END\n"
                         + "\n".join(lines) + "\nEND")

    @staticmethod
    def _enter(router):
        """By the program's full name, or BusyBox would run its own applet."""
        return f"nsenter --net=/run/netns/{router} /usr/local/bin/"

    def on(self, router, command, **options):
        return self.guest.shell(self._enter(router) + command, **options)

    def json(self, router, words, **options):
        return json.loads(self.on(router, f"sidestep {words} --json", **options).stdout)

    def write(self, **settings):
        return self.guest.write("/tmp/ring.json", json.dumps({**self.topology, **settings}))

    def start(self, poll="100ms", **settings):
        file = self.write(**settings)
        self.guest.shell("\n".join(
            f"{self._enter(router)}sidestepd {file} --router {router} --carrier-poll {poll} "
            f"2>/tmp/{router}.log &" for router in "abc"))
        for link in self.cables:
            self.wait_link(link, up=True)

    def apply(self, **settings):
        file = self.write(**settings)
        for router in "abc":
            self.on(router, f"sidestep apply {file}")

    def detach(self, **options):
        self.guest.shell("\n".join(f"{self._enter(router)}sidestep detach" for router in "abc"),
                         **options)

    def link(self, router, name):
        return next(link for link in self.json(router, "show links")["links"]
                    if link["name"] == name)

    def wait_link(self, name, up):
        """By the daemons' logs, which are quicker to read than a command is to start."""
        def has_come():
            lines = self.guest.shell("; ".join(
                f"grep -s '^link {name} ' /tmp/{router}.log | tail -n1" for router in name)).stdout
            return lines.count("is up" if up else "is down") == 2 or time.sleep(0.3)
        wait_for(has_come, f"{name} to be {'up' if up else 'down'}", timeout=180)

    def wait_for_echoes(self, name):
        """Until each end has had a new one back, as its round trip shows, and uses the link."""
        for router in name:
            before = self.link(router, name)["round_trip_us"]
            wait_for(lambda: (now := self.link(router, name))["up"] and
                     now["round_trip_us"] != before, f"an echo at {router}", timeout=180)

    def set_wire(self, wire, works, silently=False):
        self.guest.set_wire(list(WIRES).index(wire), works, silently)

    def assert_reaches(self, by):
        """Full-sized pings from a to c are answered in both families, and leave by that link."""
        before = self.link("a", by)["bytes"]
        for address in (C, C6):
            self.on("a", f"ping -c5 -i0.01 -w30 -s1400 {address}")
        assert self.link("a", by)["bytes"] >= before + 10 * 1400
