"""Link-state databases as routers print them, on networks made here."""
import json
import re

import pytest

from support import run, run_json
from support.dumps import ISIS, OSPF, print_isis, print_ospf, random_network, system_id
from support.files import convert, links_of, refusal, warnings

SEEDS = range(4)
PAIR = {"routers": {1: "a", 2: "b"}, "links": [(1, 2, 1, 1)], "lan": {}, "overloaded": set()}


def arcs_of(topology):
    """Each direction of each link with its metric, and the members of each LAN with theirs."""
    arcs = []
    for link in topology["links"]:
        metrics = link["metric"] if isinstance(link["metric"], list) else [link["metric"]] * 2
        arcs += [(*link["ends"], metrics[0]), (*link["ends"][::-1], metrics[1])]
    for lan in topology.get("lans", []):
        arcs += [(member["router"], "LAN", member["metric"]) for member in lan["members"]]
    return sorted(arcs)


def expected_arcs(network, name=None):
    name = name or network["routers"].get
    return sorted([*((name(a), name(b), metric) for a, b, metric, _ in network["links"]),
                   *((name(b), name(a), metric) for a, b, _, metric in network["links"]),
                   *((name(router), "LAN", metric) for router, metric in network["lan"].items())])


def loopback(router):
    return f"192.0.2.{router}"


@pytest.mark.parametrize("dialect", ISIS)
def test_isis_carries_over(dialect):
    network = random_network(1)
    text = print_isis(network, dialect)
    topology = convert(text, "--pin")
    assert arcs_of(topology) == expected_arcs(network)
    for number, name in network["routers"].items():
        router = topology["routers"][name]
        assert (router["index"], router["ipv4"]) == (number, loopback(number))
        assert (router["srgb"], router["php"]) == ([17000, 20999], "no-php")
        assert router.get("transit", True) == (number not in network["overloaded"])
    for link in topology["links"] if dialect != "huawei" else ():  # which prints no addresses
        for address, label in zip(link["ipv4"], link["labels"]):
            i, host = re.fullmatch(r"10\.0\.(\d+)\.(\d)/30", address).groups()
            assert label == 24000 + 2 * int(i) + int(host)
    assert not warnings(text)


@pytest.mark.parametrize("dialect", OSPF)
def test_ospf_carries_over(dialect):
    network = random_network(2)
    text = print_ospf(network, dialect)
    topology = convert(text)
    assert arcs_of(topology) == expected_arcs(network, loopback)
    prefixes = topology["routers"][loopback(min(network["routers"]))]["prefixes"]
    assert [p["metric"] for p in prefixes if "203.0.113.0/24" in str(p)] == [20]
    assert not warnings(text)


@pytest.mark.parametrize("dialect", ["frr", "iosxr", "nxos"])
@pytest.mark.parametrize("addresses", [True, False])
def test_names_that_are_cut_off_alike(dialect, addresses):
    for seed in SEEDS:
        network = random_network(seed, "backbone-router-{}")
        text = print_isis(network, dialect, addresses=addresses)
        assert arcs_of(convert(text)) == expected_arcs(network), seed


def test_cut_off_names_without_evidence_are_a_warning():
    text = print_isis(random_network(0, "backbone-router-{}"), "iosxr", addresses=False)
    assert "printed with one name" in warnings(re.sub(r".*IP-Extended 10\..*\n", "", text))


def test_frr_with_a_stale_lsp_and_a_lost_one():
    for seed in SEEDS:
        network = random_network(seed)
        numbers = list(network["routers"])
        stale = {"routers": {0: "gone"}, "links": [(0, numbers[3], 5, 5)], "lan": {},
                 "overloaded": set()}
        lost = {**network, "links": [*network["links"], (numbers[2], 255, 5, 5)]}
        text = print_isis(stale, "frr") + print_isis(lost, "frr").split("\n", 3)[3]
        assert arcs_of(convert(text)) == expected_arcs(network), seed
        assert "show isis hostname" in warnings(text)
        table = "".join(f"2      {system_id(n)} {name}\n"
                        for n, name in {0xffff: "gone", **network["routers"]}.items())
        assert "show isis hostname" not in warnings(f"{text}r1# show isis hostname\n{table}")


def paged(text, prompt):
    return "".join(prompt * (n % 7 == 3) + line for n, line in enumerate(text.splitlines(True)))


SUMMARY = r"(?m)^\s*\S+-00 .*0x.*/.*|^.*atabase.*|^Area .*|^Tag.*"
LOGS = {
    "backspaces": lambda text: paged(text, " --More-- " + "\b" * 10 + " " * 10 + "\b" * 10),
    "carriage return": lambda text: paged(text, "---(more 45%)---\r" + " " * 40 + "\r"),
    "colours": lambda text: paged(text, "\x1b[7m--More--\x1b[m\r\x1b[K"),
    "pasted": lambda text: paged(text, " --More-- "),
    "time stamps": lambda text: re.sub(r"(?m)^", "[2024-05-01 12:00:01.250] ", text),
    "syslog": lambda text: paged(text, "*May  1 12:00:01.250: %SYS-5-CONFIG_I: Configured\n"),
    "telnet": lambda text: text.replace("\n", "\r\0\n"),
    "indented": lambda text: re.sub(r"(?m)^", "\t", text),
    "twice": lambda text: f"r1#show x\n{text}r1#\nme@r2> show x\n{text}\n{{master}}\nme@r2> exit",
    "list first": lambda text: "\n".join(re.findall(SUMMARY, text)) + "\nr1#show x\n" + text,
}


@pytest.mark.parametrize("log", LOGS)
def test_terminal_logs(log):
    network = random_network(3)
    for text in [*(print_isis(network, dialect) for dialect in ISIS),
                 *(print_ospf(network, dialect) for dialect in OSPF)]:
        assert convert(LOGS[log](text)) == convert(text), text[:40]


def test_junos_digest_is_read_with_a_warning():
    network = random_network(1)
    text = re.sub(r"(?m)^(  Packet|  TLVs|    ).*\n", "", print_isis(network, "junos"))
    assert arcs_of(convert(text)) == expected_arcs(network)
    assert "overload bit" in warnings(text)


def test_backbone_is_chosen_and_the_others_can_be(tmp_path):
    large, small = random_network(1), random_network(2, routers=4)
    text = (print_isis(large, "iosxr", level=1) + print_isis(small, "iosxr")
            + print_ospf(large, "ios", area=7))
    assert arcs_of(convert(text)) == expected_arcs(small)
    assert "core/level-2 only" in warnings(text) and "1/area-0.0.0.7 (9 routers)" in warnings(text)
    for name in ("core/level-1", "L1", "level 1"):
        assert arcs_of(convert(text, "--database", name)) == expected_arcs(large)
    for name in ("7", "area-0.0.0.7", "ospf"):
        assert arcs_of(convert(text, "--database", name)) == expected_arcs(large, loopback)
    assert not warnings(text, "--database", "L1")
    assert 'no database "L3"; the file has core/level-2' in refusal(tmp_path, text,
                                                                    "--database", "L3")
    assert "is for a link-state database" in refusal(tmp_path, "from,to\na,b", "--database", "1")


def test_counterexample_keeps_the_choice(tmp_path):
    text = print_isis(random_network(1), "eos", level=1) + print_isis(random_network(2), "eos")
    found = run_json("verify", "-", "--database", "L1", "--scheme", "none", "--failures", 1,
                     input=text, status=1)
    assert "--database L1" in found["counterexample"]["command"]


@pytest.mark.parametrize("text, gap", [
    (print_isis(random_network(1), "iosxr").rsplit("0x93a2", 1)[0], "were left out"),
    (print_ospf(random_network(1), "ios").replace("Links: 3", "Links: 4").replace(": 7", ": 8"),
     "but the text shows"),
    (print_isis(random_network(1), "iosxr").replace("IS-Extended", "New-Kind", 1),
     "looks like a link"),
], ids=["cut short", "missing lines", "unknown line"])
def test_gaps_stand_beside_the_verdict(text, gap):
    verdict = run("verify", "-", "--failures", 0, input=text, status=None).stdout
    assert gap in verdict.split("lacks links")[1]


@pytest.mark.parametrize("text, message", [
    ("IS-IS Level-2 Link State Database\nr1.00-00 * 0x0000000d 0x0476 578 0/0/0\n",
     '"show isis database verbose"'),
    ("r1.00-00   0x4  0x1234  1100 L1 L2\n", '"show isis database extensive"'),
    (" OSPF Router with ID (1.1.1.1) (Process ID 1)\nLink ID  ADV Router  Age\n1.1.1.1 1.1.1.1 5",
     '"show ip ospf database router"'),
    ("Router  *1.1.1.1  1.1.1.1  0x80000002  5  0x22 0x1234  48\n", "database extensive"),
    (print_isis(random_network(1), "eos").split("IS Neighbor")[0], "no two list each other"),
    (print_ospf(random_network(1), "ios").replace("OSPF Router", "OSPFv3 Router"), "OSPFv3"),
], ids=["list", "junos list", "ospf list", "junos ospf list", "one lsp", "ospfv3"])
def test_dump_without_links_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


SRV6 = {
    "iosxr": ("    END.X SID: fd00:0:{n}:e001:: B:0 S:0 P:0 uA (PSP/USD) Alg:0",
              "  SRv6 Locator:   fd00:1:{n}::/48 D:0 Metric: 0 Algorithm: 128\n"
              "    END SID: fd00:1:{n}:: uN (PSP/USD)\n"
              "  SRv6 Locator:   fd00:0:{n}::/48 D:0 Metric: 0 Algorithm: 0\n"
              "    END SID: fd00:0:{n}:: uN (PSP/USD)"),
    "frr": ("    SRv6 End.X SID: fd00:0:{n}:e001::, Algorithm: SPF, Endpoint Behavior: uA",
            "  SRv6 Locator: fd00:0:{n}::/48 (Metric: 0) standard\n"
            "      SRv6 End SID Endpoint Behavior: uN, SID value: fd00:0:{n}::"),
}


@pytest.mark.parametrize("dialect", SRV6)
def test_srv6_sids(dialect):
    text = re.sub(r"(?m)^.*24(00\d)\b.*$",
                  lambda label: "\n".join(SRV6[dialect]).format(n=int(label[1])),
                  re.sub(r".*sid:124.*\n", "", print_isis(PAIR, dialect)))
    topology = convert(text, "--encap", "srv6")
    assert [topology["routers"][name]["locator"] for name in "ab"] == [
        "fd00:0:1::/48", "fd00:0:2::/48"]
    assert sorted(links_of(topology, "sids")[0]) == ["fd00:0:1:e001::", "fd00:0:2:e001::"]
    assert topology["srv6"]["compressed"]


OPAQUE = {
    "ios": """
  LS age: 5\n  LS Type: Opaque Area Link\n  Link State ID: 4.0.0.0\n  Advertising Router: 192.0.2.1
    Segment Routing Range TLV: Length: 12\n      Range Size: 4000
        SID sub-TLV: Length 3\n         Label: 17000
  LS age: 5\n  LS Type: Opaque Area Link\n  Link State ID: 7.0.0.1\n  Advertising Router: 192.0.2.1
    Extended Prefix TLV: Length: 20\n      Flags     : 0x40\n      Prefix    : 192.0.2.1/32
      SID sub-TLV: Length: 8\n        Flags     : 0x40\n        Algo : 0\n        SID Index : 41
      SID sub-TLV: Length: 8\n        Flags     : 0x0\n        Algo : 128\n        SID Index : 42
  LS age: 5\n  LS Type: Opaque Area Link\n  Link State ID: 8.0.0.1\n  Advertising Router: 192.0.2.1
    Extended Link TLV: Length: 68\n  Link-type : 1\n  Link ID : 192.0.2.2\n  Link Data : 10.0.0.1
     Adj sub-TLV: Length: 7\n         Flags     : 0x60\n         Label     : 24001
     Adj sub-TLV: Length: 7\n         Flags     : 0xe0\n         Label     : 24000
""",
    "junos": """
OpaqArea*4.0.0.0  192.0.2.1  0x80000004  598  0x20 0xd1a3  44\n  SID/Label Range (9), length 12:
    Range Size (1), length 3:\n  4000\n  SID/Label (1), length 3:\n  Label (1), length 3:\n  17000
OpaqArea*7.0.0.1  192.0.2.1  0x80000004  598  0x20 0xd1a3  44\n  Extended Prefix (1), length 20:
    Prefix Length (2), length 1:\n  32\n  Flags (4),  length 1:\n  0x40\n  Prefix (5), length 32:
    192.0.2.1\n  Prefix Sid (2), length 8:\n  Flags (1), length 1:\n  0x40
    SID (4), length 4:\n  41
OpaqArea*8.0.0.1  192.0.2.1  0x80000004  598  0x20 0xd1a3  44\n  Link Type (1), length 1:\n  1
    Link Id (2), length 4:\n  192.0.2.2\n  Link Data (3), length 4:\n  10.0.0.1
    Adjacency Sid (2), length 7:\n  Flags (1), length 1:\n  0x60\n  Label (4), length 3:\n  24001
""",
}


@pytest.mark.parametrize("dialect", OPAQUE)
def test_ospf_sids(dialect):
    topology = convert(print_ospf(PAIR, dialect) + OPAQUE[dialect])
    router = topology["routers"]["192.0.2.1"]
    assert (router["index"], router["srgb"], router["php"]) == (41, [17000, 20999], "no-php")
    assert topology["links"][0]["labels"][0] == 24001


@pytest.mark.parametrize("name", ["r{}(old)", "r{},east", "a#{}", "core {}", "multicast{}"])
def test_no_router_is_lost_for_its_name(name):
    network = random_network(1, name)
    for dialect in ISIS:
        assert arcs_of(convert(print_isis(network, dialect))) == expected_arcs(network), dialect


def test_ospf_with_name_lookup():
    network = random_network(1)
    text = re.sub(r"(Advertising Router: )192\.0\.2\.(\d+)", r"\1r\2.example.net",
                  print_ospf(network, "ios"))
    assert arcs_of(convert(text)) == expected_arcs(network, "r{}.example.net".format)


@pytest.mark.parametrize("width", [72, 80, 81, 90])
def test_lines_that_a_terminal_wrapped(width):
    network = random_network(1, "core-router-{}.pop-north.example.net")
    text = print_isis(network, "junos")
    wrapped = re.sub(f"(.{{{width}}})(?=.)", "\\1\n", text)
    assert convert(wrapped) == convert("saved by me " * 10 + "\n" + wrapped) == convert(text)
    assert convert(wrapped + "x" * width) == convert(text)


@pytest.mark.parametrize("dialect", ["iosxr", "frr"])
def test_dump_inside_json(dialect):
    text = print_isis(random_network(1), dialect)
    both = {"changed": False, "stdout": [text], "stdout_lines": [text.splitlines()]}
    for wrapper in (json.dumps(both), json.dumps(text.splitlines(), indent=1),
                    f"TASK [show]\nok: [r1] => {json.dumps(both, indent=4)}\n"):
        assert convert(wrapper) == convert(text)


def test_huawei_lists_a_neighbour_again_with_its_sid():
    text = re.sub(r"(?m)^\+NBR.*\n", r"\g<0>\g<0>   Adj-Sid  48140  F:0 B:0 V:1 L:1 S:0 P:0\n",
                  print_isis(PAIR, "huawei"))
    assert links_of(convert(text), "labels") == [48140]


def test_mikrotik_areas_go_by_name_or_by_the_table_of_areas():
    large, small = random_network(1), random_network(2, routers=4)
    text = (print_ospf(large, "mikrotik", 1).replace("area1", "north") +
            print_ospf(small, "mikrotik", 2).replace("area2", '"the core"'))
    assert "area-the core (4 routers)" in warnings(text)
    assert arcs_of(convert(text, "--database", "north")) == expected_arcs(large, loopback)
    text += '[admin@r1] > /routing ospf area print\n 0  name="the core" instance=default ' \
        "area-id=0.0.0.0\n"
    assert arcs_of(convert(text)) == expected_arcs(small, loopback)


@pytest.mark.parametrize("text, gap", [
    (print_ospf({**PAIR, "virtual": [(1, 2)]}, "ios"), "virtual links were left out"),
    (print_isis({**PAIR, "routers": {1: "a", 2: "b", 3: "c"}}, "eos"), "as gone: c"),
    (print_isis(PAIR, "iosxr") + "  Metric: 10  IS-Extended yew.00\n", "b to yew"),
    (print_isis(PAIR, "iosxr") + "  Metric: 1  MT (IPv6 Unicast) IS-Extended b.01\n",
     "only another IS-IS topology"),
    (print_isis(PAIR, "iosxr") + "9 x.00-00 0x01 0x93a2 64768 0/0/0\n", "the start of an LSP"),
    (print_ospf(PAIR, "mikrotik").replace("type=stub", "type=new", 1), "but the text shows"),
], ids=["virtual", "alone", "stranger", "topology", "header", "kind"])
def test_nothing_is_dropped_in_silence(text, gap):
    for command in ["verify", "-", "--failures", 0], ["check", "-"]:
        assert gap in run(*command, input=text).stdout.split("lacks links")[1]


def test_lan_of_two_routers_is_one_link_to_a_reader():
    text = print_ospf({**PAIR, "links": [], "lan": {1: 5, 2: 5}}, "ios")
    printed = run("check", "-", input=text).stdout
    assert "2 routers, 1 link (1 as a LAN of two routers)\n" in printed
    assert "splits the network): 1\n" in printed
    found = run_json("check", "-", input=text)
    assert (found["links"], found["lans"], len(found["bridges"])) == (0, 1, 2)


@pytest.mark.parametrize("dialect, line, bit", [
    ("frr", "  MT Router Info: ipv6-unicast{}\n", ["", " Overload"]),
    ("iosxr", "  MT:   IPv6 Unicast     0/0/{}\n", "01")])
def test_ipv6_has_an_overload_bit_of_its_own(dialect, line, bit):
    text = print_isis({**PAIR, "overloaded": {1}}, dialect)
    text = re.sub(r"  Hostname: +(.)\n", lambda at: at[0] + line.format(bit[at[1] == "b"]), text)
    text = re.sub(r"Extended( Reachability.*)", r"MT\1 ipv6-unicast",
                  text.replace("IS-Extended", "MT (IPv6 Unicast) IS-Extended"))
    assert [router.get("transit", True) for router in convert(text)["routers"].values()] == [
        True, False]
