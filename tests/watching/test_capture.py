"""What `sidestep capture` writes, against tcpdump on the wire."""
import contextlib
import signal
import subprocess

import pytest
from scapy.utils import RawPcapReader

from support import BUILD
from support.day_two import FAR_HOST
from support.guards import pings
from support.lab import wait_for

LARGE = "greater 400"  # than any probe


@contextlib.contextmanager
def capturing(host, *command):
    process = host.spawn(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        line = process.stderr.readline()
        assert "Capturing on" in line or "listening on" in line, line
        yield process
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0, process.stderr.read()
    finally:
        process.kill()
        process.communicate()


def capture(router, *words):
    return capturing(router, BUILD / "sidestep", "capture", *words)


def frames(path):
    if path.stat().st_size < 24:
        return []
    with contextlib.closing(RawPcapReader(str(path))) as reader:
        return [frame for frame, _ in reader]


def is_copying(router):
    """The word that the XDP program tests."""
    ids = router.bpftool("prog", "show", "id", router.program("ac"))["map_ids"]
    variables, = (one for one in ids
                  if router.bpftool("map", "show", "id", one)["name"].endswith(".bss"))
    return router.bpftool("map", "dump", "id", variables)[0]["value"][0] != "0x00"


@pytest.mark.parametrize("link, cut", [("ac", False), ("ab", True)])
def test_it_has_the_frames_of_the_wire_in_their_order(net, tmp_path, link, cut):
    """A repair passes b without meeting its kernel."""
    router, ours, wire = net[link[1]], tmp_path / "ours", tmp_path / "wire"
    if cut:
        net.cut("ac", "silent")
        net.wait_until_noticed("ac")
    with capture(router, link, *LARGE.split(), "-o", ours), \
            capturing(net.switch, "tcpdump", "-i", f"{link}-{link[1]}", "--immediate-mode", "-U",
                      "-Z", "root", "-s", 2000, "-w", wire, LARGE):
        for version in 4, 6:
            net.deliver(FAR_HOST[version], 20, size=500)
            for target in net.customers["c"].address[version], net["c"].address[version]:
                assert pings(net.customers["a"], target, "-s", 1300, count=1) == 1
        wait_for(lambda: len(frames(wire)) == 48)
    assert frames(ours) == frames(wire)


def test_a_filter_a_count_and_a_pipe(net):
    a = net["a"]
    pipeline = (f"{BUILD}/sidestep capture ac -c 3 'udp port 53 or (mpls and udp port 53)' | "
                "tshark -r - -T fields -e udp.dstport 2>/dev/null")
    with capturing(a, "sh", "-c", pipeline) as process:
        for port in 54, 53, 55:
            net.deliver(FAR_HOST[4], 5, port)
        assert process.stdout.read().split() == ["53"] * 3
        assert process.wait(30) == 0
    assert a.run("bash", "-o", "pipefail", "-c", f"{BUILD}/sidestep capture ac | head -c 100 >&-; "
                 "exit ${PIPESTATUS[0]}")


def test_bad_input_changes_nothing(net, tmp_path):
    a, file = net["a"], tmp_path / "kept"
    file.write_text("kept")
    for words, why in ((["ac", "port", "and"], 'filter "port and": '), (["acc"], 'mean "ac"?'),
                       (["ac", "-c", "0"], "--count")):
        assert why in a.sidestep("capture", *words, "-o", file, status=2).stderr
    assert file.read_text() == "kept"
    assert "No space" in a.sidestep("capture", "ac", "-o", "/dev/full", status=3).stderr


@pytest.mark.parametrize("started", ["forward"], indirect=True)
def test_it_leaves_the_program_alone_and_follows_its_replacement(net, tmp_path):
    a, file = net["a"], tmp_path / "ours"
    program = a.program("ac")
    with capture(a, "ac", LARGE, "-o", file):
        assert is_copying(a) and a.program("ac") == program
        a.stop()
        net.deliver(FAR_HOST[4], 5, size=500)
        net.start("a", "--taps")
        assert a.program("ac") != program
        wait_for(lambda: is_copying(a))
        net.deliver(FAR_HOST[4], 5, size=500)
    assert len(frames(file)) == 10
    wait_for(lambda: not is_copying(a))


@pytest.mark.parametrize("started", ["forward"], indirect=True)
def test_four_run_at_once_and_one_that_is_killed_ends(net, tmp_path):
    a = net["a"]
    with contextlib.ExitStack() as stack:
        for number, link in enumerate(["ab", "ac", "ac", "cust"]):
            stack.enter_context(capture(a, link, LARGE, "-o", tmp_path / str(number)))
        assert "4 captures" in a.sidestep("capture", "ac", "-o", tmp_path / "4", status=3).stderr
        net.deliver(FAR_HOST[4], 5, size=500)
    assert [len(frames(tmp_path / str(number))) for number in range(4)] == [0, 5, 5, 5]
    process = a.spawn(BUILD / "sidestep", "capture", "ac", "-o", tmp_path / "4",
                      stderr=subprocess.PIPE)
    process.stderr.readline()
    process.kill()
    process.communicate()
    assert is_copying(a)
    wait_for(lambda: not is_copying(a), "its lease to end")
