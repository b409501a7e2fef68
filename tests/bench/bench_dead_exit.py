"""How soon a BGP route moves to another exit when its own dies, two hops away.

Times run from the start of the command that cuts the exit off, to the change in the ingress
router's kernel.
"""
import contextlib
import tempfile
import time

from support.bench import Row
from support.exits import PREFIX, TwoExits, route_changes
from support.lab import wait_for


def exit_deaths(net):
    """Milliseconds until a's kernel loses the route to the exit, and until BGP's has moved."""
    a, b = net["a"], net["b"]
    withdrawn, moved = [], []
    for _ in range(5):
        wait_for(lambda: net.exit() == "b", "the nearer exit")
        time.sleep(3)  # for the IGP's timers to run out
        with route_changes(a) as changes:
            start = time.time()
            b.ip(f"link set {net.mb} down")
            wait_for(lambda: time.sleep(0.5) or net.exit() == "c", "the other exit")
        withdrawn.append(min(at for at, text in changes if text.startswith(f"Deleted {b.ipv4} ")))
        moved.append(max(at for at, text in changes if text.startswith(PREFIX)))
        withdrawn[-1], moved[-1] = (1000 * (at - start) for at in (withdrawn[-1], moved[-1]))
        b.ip(f"link set {net.mb} up")
    return withdrawn, moved


def dead_exit(directory, igp):
    net = TwoExits(directory, igp)
    try:
        net.start_frr()
        for name in ("FRR alone", "with Sidestep"):
            if name == "with Sidestep":
                net.start().wait_until_followed()
            withdrawn, moved = exit_deaths(net)
            yield Row.median(f"dead exit, {igp}, {name}: its route is withdrawn", withdrawn, "ms")
            yield Row.median(f"dead exit, {igp}, {name}: BGP's route has moved", moved, "ms")
    finally:
        with contextlib.redirect_stdout(None):  # the daemons' logs
            net.__exit__()


def rows():
    with tempfile.TemporaryDirectory() as directory:
        for igp in ("isis", "ospf"):
            yield from dead_exit(directory, igp)
