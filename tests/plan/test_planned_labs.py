"""Each planner's output on running routers, judged by the kernel's own link counters."""
import collections
import math
import socket
import struct
from pathlib import Path

import pytest
import yaml

from support import TOPO, run_json
from support.lab import Lab, inside
from support.planning import Network

EUROPE = TOPO / "europe.yaml"
DEMANDS = TOPO / "europe-demands.csv"
PORT = 4000
BURST = 40
# Neighbour discovery also crosses the links.
NOISE = 15
PACKETS_A_GIGABIT = 8


def converged(path, failed=None):
    """Without probes, which would count as traffic."""
    topology = yaml.safe_load(path.read_text())
    return {**topology, "liveness": {"detection": "carrier", "hold_down": "5ms"},
            "links": [{**link, "down": link["name"] == failed} for link in topology["links"]]}


@pytest.fixture(scope="module", params=["mpls", "srv6"])
def running(request):
    with Lab(converged(EUROPE), "--encap", request.param, probe_interval=None) as lab:
        yield lab


@pytest.fixture
def lab(running):
    yield running
    running.apply(converged(EUROPE))
    running.restore()


def received(lab):
    """Packets so far, by (link, the router that sent them)."""
    counts = {}
    for name, link in lab.links.items():
        for near, far in zip(link["ends"], reversed(link["ends"])):
            with inside(lab.nodes[far["router"]]["netns"]):
                words = Path("/proc/thread-self/net/dev").read_text().split()
            counts[name, near["router"]] = int(words[words.index(f"{far['interface']}:") + 2])
    return collections.Counter(counts)


def send_flows(lab, source, target, count):
    """One datagram from each of COUNT ports. All must arrive."""
    with lab.socket(source, kind=socket.SOCK_RAW, protocol=socket.IPPROTO_UDP) as sender, \
            lab.socket(target) as receiver:
        receiver.bind((lab.address(target), PORT))
        receiver.settimeout(30)
        sender.bind((lab.address(source), 0))
        for first in range(0, count, BURST):
            ports = range(10000 + first, 10000 + min(count, first + BURST))
            for port in ports:
                sender.sendto(struct.pack("!4H", port, PORT, 8, 0), (lab.address(target), 0))
            for _ in ports:
                receiver.recv(1)


def measure(lab, packets):
    """PACKETS maps (from, to) to a number."""
    before = received(lab)
    for (source, target), count in packets.items():
        send_flows(lab, source, target, count)
    return received(lab) - before


def links_of(lab, flow):
    return {link for (link, _), count in measure(lab, {flow: 400}).items() if count > NOISE}


def fail_and_converge(lab, planned, link):
    lab.fail(link)
    lab.apply(converged(planned, link))


def test_disjoint_flows_share_no_link(lab, tmp_path):
    flows = [("london", "vienna"), ("paris", "prague")]
    planned = tmp_path / "planned.yaml"
    run_json("disjoint", EUROPE, "-o", planned,
             *(word for a, b in flows for word in ("--from", a, "--to", b)))
    assert links_of(lab, flows[0]) & links_of(lab, flows[1])
    lab.apply(converged(planned))
    intact = [links_of(lab, flow) for flow in flows]
    assert not intact[0] & intact[1]
    for failed in map(min, intact):
        fail_and_converge(lab, planned, failed)
        first, second = (links_of(lab, flow) for flow in flows)
        assert [first, second] != intact and failed not in first | second
        assert not first & second
        lab.apply(converged(planned))
        lab.restore()


def assert_near(measured, predicted):
    """Hashing spreads no wider than a Poisson count does."""
    for arc in measured.keys() | predicted.keys():
        expected = predicted.get(arc, 0)
        assert abs(measured[arc] - expected) <= NOISE + 3 * math.sqrt(expected), arc


def test_loads_match_the_prediction(lab, tmp_path):
    planned = tmp_path / "planned.yaml"
    answer = run_json("optimize", EUROPE, "--demands", DEMANDS, "-o", planned)
    assert any(tunnel["share"] < 0.9 for tunnel in answer["tunnels"])
    rows = [line.split(",") for line in DEMANDS.read_text().splitlines()[2:]]
    packets = {(a, b): int(rate.removesuffix("G")) * PACKETS_A_GIGABIT for a, b, rate in rows}
    lab.apply(converged(planned))
    measured = measure(lab, packets)

    def loads(key):
        return {(load["link"], load["from"]): load[key] / 1e9 * PACKETS_A_GIGABIT
                for load in answer["loads"]}

    assert_near(measured, loads("rate"))
    with pytest.raises(AssertionError):
        assert_near(measured, loads("shortest_path_rate"))

    worst = max(answer["failures"], key=lambda failure: failure["shortest_path_mlu"])
    fail_and_converge(lab, planned, *worst["failed"])
    measured = measure(lab, packets)
    topology = converged(planned)
    network = Network({**topology, "links": [{**link, "metric": [link["metric"]] * 2, "capacity": 1}
                                             for link in topology["links"]]})
    assert_near(measured, dict(zip(network.arcs, network.utilisations(
        frozenset(worst["failed"]), packets, answer["tunnels"]))))
    busiest = worst["busiest"]["link"], worst["busiest"]["from"]
    gigabits = next(int(link["capacity"].removesuffix("G")) for link in topology["links"]
                    if link["name"] == busiest[0])
    assert_near({busiest: measured[busiest]},
                {busiest: worst["mlu"] * gigabits * PACKETS_A_GIGABIT})
