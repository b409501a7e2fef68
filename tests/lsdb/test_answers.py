"""What real FRR and BIRD print, as a saved dump and as an answer to sidestepd."""
import json
import re
import shutil
import subprocess

import pytest

from support import BUILD, run, run_json
from support.files import save
from support.lab import wait_for
from support.lsdb import both, exits_of
from support.mixed_igps import MixedIgps, capture

OSPF = [f"show ip ospf database {kind}"
        for kind in ("router", "network", "summary", "asbr-summary", "external")]
A, B, C, D = (f"10.255.0.{n}" for n in range(1, 5))
PARALLEL = [((A, B), (10, 30)), ((A, B), (20, 21))]
LAN = [{A: 5, B: 6, C: 7}]
INNER_PREFIXES = {"fd00:2::/64": {A: (0, 5), B: (0, 6), C: (0, 7)}, "fd00:255::1/128": {A: (0, 10)},
                  "fd00:255::4/128": {C: (1, 18)}}
# Each text's links, LANs, and an external route's exits.
EXPECTED = {
    "ospf": (PARALLEL + [((A, C), (5, 7))], [], "203.0.113.0/24"),
    "bird2": (PARALLEL + [((A, C), (5, 7))], [], "203.0.113.0/24"),
    "ospf6": (PARALLEL, LAN, "2001:db8:e::/48"),
    "capture": (PARALLEL, LAN, "2001:db8:e::/48"),
    # BIRD does not print which end of a link without addresses belongs to which.
    "bird3": ([((A, B), (10, 21)), ((A, B), (20, 30))], LAN, "2001:db8:e::/48"),
}


def answer(speaker, *texts, router=None):
    done = subprocess.run([BUILD / "tools/lsdb_answer", speaker, *filter(None, [router])],
                          input="".join(text + "\0" for text in texts), text=True,
                          capture_output=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def summarise(path, prefix, *options):
    done = run("convert", path, "--json", *options, status=None)
    topology = json.loads(done.stdout or '{"routers": {}}')
    return (sorted((tuple(link["ends"]), tuple(both(link["metric"])))
                   for link in topology.get("links", [])),
            [{member["router"]: member["metric"] for member in lan["members"]}
             for lan in topology.get("lans", [])], exits_of(topology, prefix))


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The texts, once each shows the whole network, and each router's interfaces."""
    directory = tmp_path_factory.mktemp("answers")
    texts = {"directory": directory}
    with MixedIgps(directory) as net:
        capture(net["a"], "l0", directory / "wire")
        net.start_routing()
        asks = {"ospf": lambda: net["c"].vtysh(*OSPF),
                "ospf6": lambda: net["a"].vtysh("show ipv6 ospf6 database detail"),
                "bird2": lambda: net.birdc("show ospf state ospf2"),
                "bird3": lambda: net.birdc("show ospf state all ospf3")}

        def is_whole(name):
            if name in asks:
                texts[name] = asks[name]()
                save(directory, texts[name], name)
            else:
                shutil.copy(directory / "wire", directory / name)
            links, lans, prefix = EXPECTED[name]
            options = ["--database", "ospfv3"] if name == "capture" else []
            texts["seen"] = name, summarise(directory / name, prefix, *options)
            # The external is of type 2 with metric 33, and 8 beyond the border router.
            return texts["seen"][1] == (links, lans, {C: (3 + 33, 8)}) and all(
                summarise(directory / name, inner, *options)[2] == exits
                for inner, exits in (INNER_PREFIXES if lans else {}).items())

        def fabric_is_whole():
            texts["fabric"] = net["c"].vtysh("show openfabric database detail",
                                             "show openfabric hostname")
            return texts["fabric"].count("Extended Reachability") == 4

        try:
            for name in EXPECTED:
                wait_for(lambda: is_whole(name), f"{name} to be whole", timeout=120, every=0.3)
        except BaseException:
            print(texts["seen"])
            raise
        wait_for(fabric_is_whole, "OpenFabric", timeout=120, every=0.3)
        texts["socket"] = net.ask_bird("show ospf state ospf3")
        texts["border"] = net["c"].vtysh("show ipv6 ospf6 database detail")
        texts["interfaces"] = {
            (router.name, link["ifname"]): (link["ifindex"], address["local"])
            for router in net for link in router.ip("address show") for address in link["addr_info"]
            if address["scope"] == "link"}
    return texts


@pytest.mark.parametrize("name", ["ospf6", "bird3", "capture"])
def test_ospfv3_is_alike_from_frr_bird_and_the_wire(printed, name):
    topology = run_json("convert", printed["directory"] / name, "--database", "ospfv3")
    assert {prefix: exits_of(topology, prefix) for prefix in INNER_PREFIXES} == INNER_PREFIXES
    assert topology["lans"][0]["name"] == "lan-fd00:2::"
    assert topology["routers"][A]["ipv6"] == "fd00:255::1"


@pytest.mark.parametrize("name", ["ospf", "ospf6", "bird2", "bird3"])
def test_every_connected_case_is_delivered(printed, name):
    results = run_json("verify", printed["directory"] / name, "--failures", 1)["results"]
    assert results[0]["delivered"] == 6
    assert results[1]["delivered"] == results[1]["connected"] > 0


def test_both_versions_in_one_file_stay_apart(printed, tmp_path):
    path = save(tmp_path, printed["bird2"] + printed["bird3"], "both")
    assert "ospfv3/area-0.0.0.0 (3 routers)" in run("check", path).stderr
    assert run_json("check", path)["lans"] == 0
    assert run_json("check", path, "--database", "ospfv3")["lans"] == 1


def test_openfabric(printed, tmp_path):
    links, _, _ = summarise(save(tmp_path, printed["fabric"], "fabric"), "")
    assert links == [(("a", "c"), (11, 13)), (("c", "d"), (13, 14))]
    [[level]] = answer("isis", printed["fabric"])
    assert (level["title"], level["local"], level["links"]) == ("IS-IS level 2", "c", 2)


def test_an_answer_yields_every_area(printed):
    for speaker, text, router, version in ("ospf", "ospf", None, ""), ("ospf6", "border", C, "v3"):
        [areas] = answer(speaker, printed[text], router=router)
        assert [(area["title"], area["local"]) for area in areas] == [
            (f"OSPF{version} area 0.0.0.{number}", C) for number in (0, 1)]
    [[area]] = answer("bird", printed["socket"])
    assert (area["title"], area["local"], area["links"]) == ("OSPFv3 area 0.0.0.0", B, 5)


def test_ports_of_ospfv3_name_their_interfaces(printed):
    [[area]] = answer("ospf6", printed["ospf6"], router=A)
    ports = {port["metric"]: port for port in area["ports"]}
    for metric, name in (10, "l0"), (20, "l1"), (5, "l2"):
        port = ports[metric]
        assert (port["id"], port["link_local"]) == printed["interfaces"]["a", name]
        if name != "l2":
            assert (port["peer_id"], port["peer_link_local"]) == printed["interfaces"]["b", name]


def test_multipoint_links_share_their_interface(printed):
    """The answer is FRR's, with a second neighbour on a's interface."""
    text = re.sub(r"address: 10\.1\.1\.(\d)", r"address: 10.1.2.\1", printed["ospf"])
    [[area, _]] = answer("ospf", text, router=A)
    assert area["links"] == 3 and area["interfaces"].count("a010201") == 2


TEXTS = [("bird", "socket"), ("isis", "fabric"), ("ospf", "ospf"), ("ospf6", "border")]


@pytest.mark.parametrize("speaker, name", TEXTS)
def test_an_answer_that_is_cut_short_is_refused(printed, speaker, name):
    text = printed[name].split("vrf ")[0]
    ends = [end for end in range(1, len(text.rstrip())) if end % 31 == 0 or text[end - 1] == "\n"]
    for end, result in zip(ends, answer(speaker, *(text[:end] for end in ends), router=C)):
        # Only the end of the socket's answer can tell that LSAs of ospfd's, or externals, lack.
        between = (speaker == "ospf" or "AS Scoped" in text[:end]) and re.match(
            r"\s*(LS age|Age:|OSPF Router|.*Link States|External Route Tag|$)", text[end:])
        assert isinstance(result, str) or not result or between, text[:end][-300:]


@pytest.mark.parametrize("speaker, name", TEXTS)
def test_a_garbled_line_is_refused_or_harmless(printed, speaker, name):
    lines = printed[name].splitlines(keepends=True)
    damaged = [
        "".join(lines[:number] + [line[:at] + "~" + line[at + 1:]] + lines[number + 1:])
        for number, line in enumerate(lines) if "ostname" not in line and "00-00" not in line
        for at in range(number % 7, len(line) - 1, 7)]
    router = B if speaker == "bird" else C if speaker != "isis" else None
    whole, *results = answer(speaker, printed[name], *damaged, router=router)
    refused = [result for result in results if isinstance(result, str)]
    assert len(refused) > 20 and all(re.match(r"answer(:\d+)?: the answer ", r) for r in refused)
    for text, result in zip(damaged, results):
        assert isinstance(result, str) or result == whole, re.search(".*~.*", text)[0]


@pytest.mark.parametrize("speaker, text", [
    ("ospf", "% OSPF is not enabled in vrf default\n"), ("isis", "% Unknown command: show\n"),
    ("bird", "1016-ospf1: is not up\n0000 \n"), ("bird", "9001 syntax error\n")])
def test_a_complaint_is_no_database(speaker, text):
    [result] = answer(speaker, text)
    assert result.startswith("answer:1: ") and text.splitlines()[0] in result


def test_an_lsp_that_isisd_has_only_asked_for_leaves_the_answer_whole():
    text = """Area 1:
IS-IS Level-2 link-state database:
LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL
0000.0000.0001.00-00 *     80   0x00000003  0x1234    1100    0/0/0
  Extended Reachability: 0000.0000.0002.00 (Metric: 10)

0000.0000.0002.00-00       80   0x00000003  0x1234    1100    0/0/0
  Extended Reachability: 0000.0000.0001.00 (Metric: 10)

0000.0000.0003.00-00       27   0x00000000  0x0000    1199     none

    3 LSPs

"""
    [[database]] = answer("isis", text)
    assert (database["records"], database["links"]) == (3, 1)
