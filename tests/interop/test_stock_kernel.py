"""The programs on Debian's stock kernel, the oldest that is supported."""
from support.verifier import STACK_BYTES, STEPS, deepest_stack, frames, loads

ROOM_BYTES = 96


def test_the_guest_runs_linux_6_1(guest):
    assert guest.shell("uname -r").stdout.startswith("6.1.")


def test_every_feature_set_passes_the_verifier_with_room_to_spare(guest):
    functions = frames()
    largest = max(size for size, _ in functions.values())
    measured = loads(guest)
    assert max(steps for steps, _ in measured) <= STEPS // 2
    # The kernel gives each function's frame, and not the deepest chain. It must agree on those.
    assert max(int(size) for _, stack in measured for size in stack.split("+")) == largest
    assert deepest_stack(functions) <= STACK_BYTES - ROOM_BYTES
