"""Runs the tables of cases through the native build and the kernel's program."""
import functools
import random
import subprocess

import pytest
from scapy.layers.inet import IP
from scapy.layers.inet6 import IPv6
from scapy.utils import PcapWriter

from packet import cases_icmp, cases_mpls, cases_ports, cases_srv6
from support.packets import ANY_FLOW, Outcome

GROUPS = {f"{module.__name__.split('_')[1]}-{name}": cases
          for module in (cases_mpls, cases_srv6, cases_icmp, cases_ports)
          for name, cases in module.groups()}


@functools.cache
def cases_of(group):
    """Most groups are made only now, since every process that runs tests imports this file."""
    return list(GROUPS[group])


@pytest.fixture(scope="module")
def built(routers):
    """Each case of a group with its frame, and its outcome in bytes. Scapy is slow: do it once."""
    @functools.cache
    def build(group):
        return [(case, *in_bytes(routers(case.network, "native"), case))
                for case in cases_of(group)]
    return build


def in_bytes(router, case):
    arriving, wanted = router.frame(case.port, case.packet), case.expected
    if wanted.fate == "sent":
        frame = router.frame(wanted.detail, wanted.frame, leaving=True)
    elif wanted.fate == "kernel":
        frame = arriving if wanted.frame is None else router.frame(case.port, wanted.frame)
    else:
        frame = b""
    fragments = [(port, router.frame(port, piece, leaving=True))
                 for port, piece in wanted.transmitted]
    return arriving, Outcome(wanted.fate, wanted.detail, frame, wanted.repaired,
                             [bytes(error) for error in wanted.routed], fragments, wanted.requests)


def with_any_flow(frame):
    word = int.from_bytes(frame[14:18], "big")
    assert word & 0xfffff, "an outer header has no flow label"
    return frame[:14] + (word & ~0xfffff | ANY_FLOW).to_bytes(4, "big") + frame[18:]


@pytest.mark.parametrize("group", GROUPS)
def test_exact_bytes(routers, built, engine, group):
    for case, frame, expected in built(group):
        outcome = routers(case.network, engine).forward(frame, case.port, case.down)
        packet = case.expected.frame
        if outcome.fate == "sent" and isinstance(packet, IPv6) and packet.fl == ANY_FLOW:
            outcome.frame = with_any_flow(outcome.frame)
        assert outcome == expected, case.name


def emitted(outcome):
    if outcome.fate == "sent":
        yield outcome.frame
    yield from (frame for _, frame in outcome.transmitted)
    for error in outcome.routed:
        yield bytes(12) + (b"\x08\x00" if error[0] >> 4 == 4 else b"\x86\xdd") + error


def tshark(path, frames, *arguments):
    with PcapWriter(str(path), linktype=1) as writer:
        for frame in frames:
            writer.write(frame)
    return subprocess.run(["tshark", "-n", "-o", "ip.check_checksum:TRUE", "-r", path, *arguments],
                          capture_output=True, text=True, check=True).stdout


def test_tshark_finds_nothing_malformed(routers, built, tmp_path):
    # A Parameter Problem quotes a packet that was malformed on purpose.
    frames = [frame for group in GROUPS if group != "icmp-parameter_problems"
              for case, arriving, _ in built(group)
              for frame in emitted(routers(case.network, "xdp").forward(arriving, case.port,
                                                                        case.down))]
    assert len(frames) > 1000
    faults = ("_ws.malformed || _ws.expert.severity == error || ip.checksum.status == 0 || "
              "icmp.checksum.status == 0 || icmpv6.checksum.status == 0 || "
              "icmp.ext.checksum.status == 0")
    assert tshark(tmp_path / "all.pcap", frames, "-Y", faults) == ""


def test_tshark_reads_the_errors(routers, built, tmp_path):
    wanted = {"3 labels", "Segments Left", "IPv6 at End.DT4"}
    frames = [frame for group in ("icmp-time_exceeded", "icmp-parameter_problems")
              for case, arriving, _ in built(group) if case.name in wanted
              for frame in emitted(routers(case.network, "xdp").forward(arriving))]
    fields = ["icmp.mpls.label", "icmpv6.code", "icmpv6.pointer", "_ws.malformed"]
    lines = tshark(tmp_path / "errors.pcap", frames, "-T", "fields", *(f"-e{f}" for f in fields))
    assert [line.split() for line in lines.splitlines()] == [
        ["16006,500000,500001"], ["16006,500000,500001", "0"], ["0", "43"], ["4", "40"]]


def test_engines_agree_on_damaged_frames(routers, built):
    rng = random.Random(1)
    cases = [(case, frame) for group in GROUPS for case, frame, _ in built(group)
             if len(frame) < 400]
    fates = set()
    for case, frame in rng.choices(cases, k=6000):
        damaged = bytearray(frame[:rng.randint(14, len(frame))] if rng.random() < 0.3 else frame)
        for _ in range(rng.randrange(3)):
            damaged[rng.randrange(12, len(damaged))] ^= 1 << rng.randrange(8)
        down = rng.sample(["re", "rn", "rs", "rp1"], rng.randrange(3))
        native, full, kernel = (
            routers(case.network, engine).forward(bytes(damaged), case.port, down)
            for engine in ("native", "full", "xdp"))
        assert native == full == kernel, damaged.hex()
        fates.add((native.fate, native.detail))
        for error in native.routed:
            assert (IP if error[0] >> 4 == 4 else IPv6)(error).payload.type in (2, 3, 4, 11)
    assert len(fates) > 20
