"""What keeps the kernel's walk through a large IPv6 table away from the packets.

The settings are the whole machine's, so this runs in a guest. It is emulated and slow: compare the
rows with each other only. CPU 0 takes the interrupts of a's card toward the customer, CPU 1 is
spare, and CPU 2 has the other cards and the pings.
"""
import re
import tempfile
import time
from pathlib import Path

from support.bench import Row
from support.guest import Guest
from support.guest_ring import NICS, GuestRing
from support.routers import C, C6

ROUTES = 200_000
RUNS = 9
CABLES = {"ab": "v1", "bc": "v2", "ac": "v3"}
EDGE, CUSTOMER = "v4near", "v4far"


def set_up(guest, ring):
    """A card's interrupts are named after its device, such as virtio6."""
    device = guest.shell(f"basename $(readlink /sys/class/net/{EDGE}/device)").stdout.strip()
    ring.topology["liveness"] = {"detection": "carrier", "hold_down": "5ms"}
    ring.topology["routers"]["a"]["edges"] = [{"interface": EDGE, "ipv4": "198.51.100.1/24"}]
    guest.shell(f"""set -e
        ip netns add customer
        ip link set {EDGE} netns a up
        ip link set {CUSTOMER} netns customer up
        ip -n customer address add 198.51.100.2/24 dev {CUSTOMER}
        ip -n customer route add default via 198.51.100.1""")
    # A daemon's start patches the kernel's code, and QEMU 7.2 may run the old code on other CPUs.
    guest.shell("echo 0 | tee /sys/devices/system/cpu/cpu[12]/online")
    ring.start(poll="10ms")
    guest.shell("echo 1 | tee /sys/devices/system/cpu/cpu[12]/online")
    guest.shell(f"""set -e
        for irq in /proc/irq/*/virtio*; do echo 4 >$(dirname $irq)/smp_affinity; done
        for irq in /proc/irq/*/{device}-*; do echo 1 >$(dirname $irq)/smp_affinity; done""")


def load_routes(guest):
    """In parts, as ip keeps some memory for each line of a batch."""
    for part in range(ROUTES // 10_000):
        guest.shell(f"seq 0 9999 | sed 's|.*|route add 2400:{part}:&::/48 via {C6} "
                    "dev sidestep0 onlink|' | ip -n a -batch -")


def longest_gap(guest, ring):
    """In milliseconds, between the answers to a customer's pings while link ac is cut. The card
    keeps what arrives for a CPU that is held up, so losses alone would hide that time."""
    guest.shell(f"ip netns exec customer taskset 4 /usr/local/bin/ping -Dn -i0.02 -w5 {C} "
                ">/tmp/pings &")
    time.sleep(2)
    ring.set_wire(CABLES["ac"], False)
    time.sleep(4)
    times = [float(text) for text in re.findall(r"\[(.*)\].* time=",
                                                guest.shell("cat /tmp/pings").stdout)]
    assert times[-1] - times[0] > 4
    ring.set_wire(CABLES["ac"], True)
    ring.wait_link("ac", up=True)
    return 1000 * max(after - before for before, after in zip(times, times[1:]))


def outage(name, guest, ring, work_cpus, threaded=False):
    guest.shell(f"echo {work_cpus} >/sys/devices/virtual/workqueue/cpumask")
    guest.shell(f"ip netns exec a sh -c 'echo {threaded:d} >/sys/class/net/{EDGE}/threaded'")
    return Row.median(f"outage, {name}", [longest_gap(guest, ring) for _ in range(RUNS)], "ms")


def rows():
    with tempfile.TemporaryDirectory() as directory, \
            Guest(Path(directory), kernel="6.12", nics=NICS, cpus=3) as guest:
        ring = GuestRing(guest, CABLES).__enter__()  # it ends with the guest
        set_up(guest, ring)
        yield outage("no routes", guest, ring, work_cpus=1)
        load_routes(guest)
        time.sleep(20)  # the daemon reads them
        yield outage("the walk on the card's CPU", guest, ring, work_cpus=1)
        yield outage("the same, with threaded NAPI", guest, ring, work_cpus=1, threaded=True)
        yield outage("the walk on the spare CPU", guest, ring, work_cpus=2)
