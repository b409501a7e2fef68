"""Packets at the limits of the program: more dead links than markers, and frames in fragments."""
import ipaddress
import itertools

import pytest
from scapy.packet import Raw

from support import require_root, run_json, write_topology
from support.packets import ip, labelled, node

LINKS = 12


@pytest.mark.parametrize("engine", ["native", "xdp"])
@pytest.mark.parametrize("encap, markers", [("mpls", 8), ("srv6", 4)])
def test_the_last_parallel_link_is_used(tmp_path, engine, encap, markers):
    if engine == "xdp":
        require_root()
    links = [{"name": f"ab{n}", "ends": ["a", "b"], "metric": n} for n in range(1, LINKS + 1)]
    path = write_topology(tmp_path, {"encap": encap, "depth": markers,
                                     "routers": {name: {} for name in "abc"},
                                     "links": [*links, {"name": "bc", "ends": ["b", "c"]}]})
    for dead, target in itertools.product((markers + 1, LINKS - 1), "bc"):
        trace = run_json("trace", path, "--from", "a", "--to", target, "--engine", engine,
                         *(f"--fail=ab{n}" for n in range(1, dead + 1)))
        assert [hop["link"] for hop in trace["hops"]] == \
            [f"ab{dead + 1}", "bc"][:1 if target == "b" else 2]


def test_a_frame_in_fragments_that_cannot_be_read_goes_to_the_kernel(routers):
    """The program cannot tell a header that is cut short from one that lies beyond its reach."""
    router = routers("mpls", "xdp")
    for size, fate in (1000, "dropped"), (8000, "kernel"):
        frame = router.frame("rw", ip(4, payload=bytes(size), len=9000))
        outcome = router.forward(frame)
        assert outcome.fate == fate
        assert fate == "dropped" or outcome.frame == frame


@pytest.mark.parametrize("depth", [1, 2, 8, 9])
@pytest.mark.parametrize("payload", [ip(4, payload=bytes(8000)), ip(6, payload=bytes(8000)),
                                     Raw(b"\x45" + bytes(8000))], ids=["ipv4", "ipv6", "other"])
def test_a_frame_in_fragments_counts_with_its_whole_length(routers, depth, payload):
    """Its first buffer alone would fit into link rz."""
    router = routers("mpls", "xdp")
    stack = [node("z"), *range(500_000, 500_000 + depth - 1)]
    assert router.forward(labelled(stack, payload)).detail == "too_big"


@pytest.mark.parametrize("engine", ["native", "xdp"])
@pytest.mark.parametrize("encap", ["mpls", "srv6"])
@pytest.mark.parametrize("base", map(ipaddress.ip_address, ["10.0.0.0", "2001:db8::"]), ids=str)
def test_the_deepest_trie_is_walked_to_its_end(tmp_path, engine, encap, base):
    """These addresses part at every fourth bit, which takes more steps than the express lane has.
    """
    if engine == "xdp":
        require_root()
    addresses = [base, *(type(base)(int(base) ^ 8 << bit)
                         for bit in range(0, base.max_prefixlen, 4))]
    routers = {name: {"prefixes": [f"{one}/{base.max_prefixlen}" for one in addresses[first::2]]}
               for first, name in enumerate("bc")}
    path = write_topology(tmp_path, {"encap": encap, "routers": {"a": {}, **routers},
                                     "links": [{"ends": ["a", "b"]}, {"ends": ["a", "c"]}]})
    for number in 0, 1, 2, len(addresses) - 1:
        trace = run_json("trace", path, "--from", "a", "--to", addresses[number],
                         "--engine", engine)
        assert (trace["outcome"], trace["at"]) == ("delivered", "bc"[number % 2])
