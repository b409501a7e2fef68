"""trace: hops, stacks, destinations and pictures."""
import random
import xml.etree.ElementTree as ElementTree

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

from support import TOPO, require_root, run, write_topology
from support.networks import random_network
from support.proof import ENCAPS, network, routers_of, trace, with_encap

FIG1 = TOPO / "fig1.yaml"
SQUARE = network("a b", "b d", "a c", "c d")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_ti_lfa_loops_on_figure_1_and_ti_mfa_goes_round(encap):
    looping = trace(FIG1, "vm", "t", ["em", "er"], "--encap", encap, "--scheme", "ti-lfa")
    assert looping["outcome"] == "looped"
    assert set(routers_of(looping)) == {"vm", "vr"}
    delivered = trace(FIG1, "vm", "t", ["em", "er"], "--encap", encap)
    assert delivered["outcome"] == "delivered"
    assert [hop["link"] for hop in delivered["hops"]][-2:] == ["lm", "el"]
    assert sorted(delivered["hops"][-2]["carried"]) == ["em", "er"]


def test_the_labels_shown_are_those_of_the_frame():
    for hop in trace(FIG1, "vm", "t", ["em", "er"])["hops"]:
        frame = Ether(bytes.fromhex(hop["frame"]))
        labels = [frame.getlayer(MPLS, nth + 1).label
                  for nth in range(frame.layers().count(MPLS))]
        assert hop["stack"] == labels
        assert frame[UDP].load.startswith(b"sidestep probe")


def test_the_first_sid_shown_is_the_destination_of_the_frame():
    for hop in trace(FIG1, "vm", "t", ["em", "er"], "--encap", "srv6")["hops"]:
        assert hop["stack"][0] == Ether(bytes.fromhex(hop["frame"]))[IPv6].dst


def test_labels_are_read_in_each_routers_own_srgb(tmp_path):
    topology = network("a b", "b c", "c d", "d e", "a e",
                       policies=[{"from": "a", "to": "e", "segments": ["c", {"link": "cd"}]}])
    for index, name in enumerate("abcde", 1):
        topology["routers"][name] = {"index": index, "php": "no-php",
                                     "srgb": [20000 + 1000 * index, 20999 + 1000 * index]}
    first = trace(write_topology(tmp_path, topology), "a", "e")["hops"][0]
    assert first["meanings"] == ["c", "link cd", "e"]
    assert (first["stack"][0], first["stack"][2]) == (22003, 24005)


@pytest.mark.parametrize("encap", ENCAPS)
def test_a_repair_keeps_the_waypoints_of_a_policy(tmp_path, encap):
    topology = network("a b", "b c", "c d", "a d", "a e", "e f", "f c", "b e 5",
                       policies=[{"from": "a", "to": "d", "segments": ["b", "f"]}])
    path = write_topology(tmp_path, with_encap(topology, encap))
    for failed in [], ["ab"], ["ab", "fc"]:
        traced = trace(path, "a", "d", failed)
        way = routers_of(traced)
        assert traced["outcome"] == "delivered"
        assert "f" in way[way.index("b"):]
    meanings = ", ".join(trace(path, "a", "d")["hops"][0]["meanings"])
    assert meanings == ("f, d" if encap == "mpls" else "b, f, decap at d")


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_an_address_leads_to_the_nearest_router_with_its_prefix(tmp_path, encap):
    topology = network("a b", "b c", "c d", encap=encap)
    topology["routers"]["c"] = {"prefixes": ["10.0.0.0/8"]}
    topology["routers"]["d"] = {"prefixes": ["10.0.0.0/8", "10.9.0.0/16", "2001:db8:d::/48"]}
    path = write_topology(tmp_path, topology)
    for address, end in ("10.1.1.1", "c"), ("10.9.1.1", "d"), ("2001:db8:d::7", "d"):
        traced = trace(path, "a", address)
        assert (traced["outcome"], traced["at"]) == ("delivered", end)
    nowhere = trace(path, "a", "203.0.113.9")
    assert (nowhere["outcome"], nowhere["outside"], nowhere["hops"]) == ("dropped", True, [])


def test_the_worst_equal_cost_branch_is_shown_unless_a_flow_is_named(tmp_path):
    path = write_topology(tmp_path, {**SQUARE, "scheme": "none"})
    for link, router in ("bd", "b"), ("cd", "c"):
        traced = trace(path, "a", "d", [link])
        assert (traced["outcome"], traced["at"]) == ("dropped", router)
        assert trace(path, "a", "d", [link], "--flow", traced["flow"]) == traced
    outcomes = {trace(path, "a", "d", ["bd"], "--flow", flow)["outcome"] for flow in range(1, 17)}
    assert outcomes == {"delivered", "dropped"}


def test_a_branch_too_rare_for_any_flow_is_forced(tmp_path):
    stages = 26
    links = [link for i in range(stages) for link in
             (f"r{i} r{i + 1} 1", f"r{i} t {stages - i + 1}")] + [f"r{stages} t 1"]
    path = write_topology(tmp_path, network(*links, scheme="none"))
    traced = trace(path, "r0", "t", [f"r{stages}t"])
    assert (traced["outcome"], traced["at"], traced["flow"]) == ("dropped", f"r{stages}", None)


@pytest.mark.parametrize("target, outcome", [(39, "delivered"), (99, "dropped")])
def test_a_detour_round_a_long_ring_lasts_as_long_as_the_ttl(tmp_path, target, outcome):
    ring = network(*(f"r{i} r{(i + 1) % 200}" for i in range(200)))
    traced = trace(write_topology(tmp_path, ring), "r0", f"r{target}", [f"r{target - 1}r{target}"])
    way = [*range(target - 1), *range(target - 1, target - 201, -1)]
    assert traced["outcome"] == outcome
    assert routers_of(traced) == [f"r{i % 200}" for i in way[:256]]


def test_the_text_names_hops_stacks_and_the_end():
    text = run("trace", FIG1, "--from", "vm", "--to", "t", "--fail", "em", "--fail", "er").stdout
    assert "down: em, er" in text and "(failed em)" in text and "(link el)" in text
    assert text.splitlines()[-1].startswith("delivered at t after")
    text = run("trace", FIG1, "--from", "vm", "--to", "t", "--fail-router", "t", status=1).stdout
    assert "no path is left" in text


@pytest.mark.parametrize("options, message", [
    (["--to", "t"], "--from"),
    (["--from", "vm", "--to", "vrr"], 'did you mean "vr"'),
    (["--from", "vm", "--to", "t", "--fail", "emm"], 'did you mean "em"'),
    (["--from", "vm", "--to", "t", "--fail-srlg", "duct"], "no shared-risk group"),
    (["--from", "vm", "--to", "t", "--engine", "dpdk"], "native"),
    (["--from", "vm", "--to", "t", "--svg", "-", "--json"], "standard output"),
])
def test_bad_usage_is_named(options, message):
    done = run("trace", FIG1, *options, status=2)
    assert message in done.stderr and not done.stdout


def test_the_picture_is_sound_xml_with_every_hop(tmp_path):
    name = "<b>&'Zürich\"]]>"
    path = write_topology(tmp_path, network(f"a {name}", f"{name} c", "a c"))
    hops = trace(path, "a", "c", ["ac"], "--svg", tmp_path / "way.svg")["hops"]
    picture = ElementTree.parse(tmp_path / "way.svg")
    assert len(picture.findall(".//*[@class='way']")) == len(hops) == 2
    assert len(picture.findall(".//*[@class='failed']")) == 1
    assert name in [text.text for text in picture.findall(".//{*}text")]


@pytest.mark.parametrize("encap", ENCAPS)
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_and_the_native_build_emit_the_same_bytes(tmp_path, seed, encap):
    require_root()
    topology = with_encap(random_network(seed), encap)
    path = write_topology(tmp_path, topology)
    rng = random.Random(seed)
    repairs = 0
    for scheme, version in ("ti-mfa", []), ("ti-mfa", ["--ipv6"]), ("ti-lfa", []):
        source, target = rng.sample(sorted(topology["routers"]), 2)
        options = ["--scheme", scheme, "--depth", 3, *version]
        failed = []
        native = trace(path, source, target, failed, *options)
        # Each cut is on the way that the packet takes round the earlier ones.
        while len(failed) < 3 and native["outcome"] == "delivered":
            failed.append(rng.choice(native["hops"])["link"])
            native = trace(path, source, target, failed, *options)
        assert trace(path, source, target, failed, *options, "--engine", "xdp") == native
        repairs += sum(hop["repaired"] for hop in native["hops"])
    assert repairs
