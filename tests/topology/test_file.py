"""Sidestep's own file: its keys, its defaults, and its errors."""
import json

import pytest
import yaml

from support import TOPO, run, run_json
from support.files import SAMPLES, convert, refusal, save
from support.networks import random_network, shuffled

AB = "routers: {a: {}, b: {}}\nlinks:\n"


def test_every_key_comes_back_as_written():
    path = SAMPLES / "every-key.yaml"
    assert run_json("convert", path) == yaml.safe_load(path.read_text())


@pytest.mark.parametrize("form", ["yaml", "json"])
@pytest.mark.parametrize("path", [*sorted(TOPO.glob("*.yaml")), SAMPLES / "every-key.yaml"],
                         ids=lambda path: path.name)
def test_round_trip_keeps_values_and_defaults(path, form):
    pinned = run_json("convert", path, "--pin")
    for options in ([], ["--pin"]):
        text = run("convert", path, "--format", form, *options).stdout
        assert convert(text, "--pin") == pinned
    assert yaml.safe_load(text) == pinned


def pinned_by_name(network):
    """Every default, keyed so that order cannot matter."""
    pinned = convert(json.dumps(network), "--pin")
    ends = {(link["name"], router): {key: value[side] if isinstance(value, list) else value
                                     for key, value in link.items() if key != "srlgs"}
            for link in pinned["links"] for side, router in enumerate(link["ends"])}
    return {**pinned["routers"], **ends}


@pytest.mark.parametrize("seed", range(3))
def test_defaults_do_not_depend_on_order(seed):
    network = random_network(seed, 400, 600)  # enough for hashes to collide
    for link in network["links"][::2]:
        del link["name"]
    assert pinned_by_name(network) == pinned_by_name(shuffled(network, seed))


def test_defaults_survive_edits():
    network = random_network(1, 12, 10)
    before = pinned_by_name(network)
    network["routers"] = {"new": {}, **network["routers"]}
    network["links"][0] = {"name": "fresh", "ends": ["new", "r3"]}
    after = pinned_by_name(network)
    assert {key for key in before if before[key] != after.get(key)} == {("l0", "r0"), ("l0", "r1")}


def test_pinned_numbers_survive_even_collisions():
    network = random_network(2, 300, 0)
    pinned = convert(json.dumps(network), "--pin")
    edited = {**pinned, "routers": {**pinned["routers"], **{f"a{i}": {} for i in range(3000)}}}
    after = convert(json.dumps(edited), "--pin")["routers"]
    assert all(after[name] == router for name, router in pinned["routers"].items())
    assert len({router["index"] for router in after.values()}) == 3300


def test_default_numbers_are_the_same_in_every_release():
    pinned = convert("routers: [paris, lyon]\nlinks: [{ends: [paris, lyon]}]", "--pin")
    assert [router["index"] for router in pinned["routers"].values()] == [2039, 7665]
    assert (pinned["links"][0]["name"], pinned["links"][0]["id"]) == ("lyon-paris", 56867)


def test_anchors_and_merges():
    links = convert(AB + "- &l {ends: [a, b], metric: 5}\n- {<<: *l, metric: 6}")["links"]
    assert [(link["name"], link["metric"]) for link in links] == [("a-b", 5), ("a-b.2", 6)]


@pytest.mark.parametrize("text, message", [
    (AB + "- {name: ln, ends: [a, bb]}",
     'net:3: link "ln" names router "bb", which is not defined; did you mean "b"?'),
    (AB + "- {name: lan, ends: [a, b, a]}", 'net:3: link "lan" has 3 ends'),
    (AB + "- {ends: [a, a]}", "net:3: a link joins router \"a\" to itself"),
    (AB + "- ends: [a, b]\n  metrc: 1", 'net:4: unknown key "metrc" in a link; did you mean "met'),
    (AB + "- {ends: [a, b], metric: 0}", "net:3: metric 0 is not between 1 and 16777215"),
    (AB + "- {ends: [a, b], metric: 1.5}", "net:3: metric \"1.5\" is not a whole number"),
    (AB + "- {ends: [a, b], delay: 2}", 'net:3: delay "2" needs a unit'),
    (AB + "- {ends: [a, b], capacity: 1 GB}", "net:3: capacity \"1 GB\" is ambiguous"),
    (AB + "- {ends: [a, b], capacity: '1,000M'}", "comma may mark decimals or thousands"),
    (AB + "- {name: x, ends: [a, b]}\n- {name: x, ends: [a, b]}", 'net:4: link "x" is defined tw'),
    (AB + "- {ends: [a, b], labels: 16005}", "net:3: label 16005 of link \"a-b\" at router"),
    (AB + "- {ends: [a, b], labels: 50}\n- {ends: [a, b], labels: 50}", "clashes with link"),
    (AB + "- {ends: [a, b], interfaces: e}\n- {ends: [a, b], interfaces: e}",
     'net:4: router "a" uses interface "e" twice'),
    ("routers:\n  a: {index: 5}\n  b: {index: 5}", 'net:3: "a" and "b" both have index 5'),
    ("routers:\n  a: {index: 500}\n  b: {srgb: 100-199}", "net:2: index 500 of router \"a\" does"),
    ("routers:\n  a: {srgb: 899000-900500}", "net:2: srgb 899000-900500 of router \"a\" overlaps"),
    ("routers:\n  a: {}\n  a: {}", 'net:3: router "a" is defined twice'),
    ("routers:\n  a: {prefixes: [10.0.0.1/8]}", "net:2: prefix 10.0.0.1/8 has host bits set"),
    ("routers:\n\ta: {}", "net:2: YAML is indented with spaces"),
    ("scheme: ti-mfb\nrouters: [a]", 'net:1: scheme "ti-mfb" is not one of'),
    ("ruoters: [a]", 'net:1: unknown key "ruoters" in the topology; did you mean "routers"?'),
    ('routers: ["a\\e[2J"]', "net:1: a name cannot hold control characters"),
    ('routers: [a]\n"\\e[2J": 1', 'net:2: unknown key "?[2J"'),
    ("", "net: the file is empty"),
    ("Dear reader,\nthis is a letter.", "net:1: the format is not recognised"),
    (b"\x1f\x8b\x08\x00", "net: the file is compressed"),
])
def test_error_names_file_line_and_cause(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_failure_leaves_the_output_file_alone(tmp_path):
    out = save(tmp_path, "precious", "out.yaml")
    refusal(tmp_path, "routers: [a, a]", "-o", out)
    assert out.read_text() == "precious"


def test_output_is_replaced_whole(tmp_path):
    out = save(tmp_path, "old", "out.json")
    with open(out) as reader:
        run("convert", TOPO / "fig1.yaml", "-o", out)
        assert reader.read() == "old"
    assert json.loads(out.read_text()) == run_json("convert", TOPO / "fig1.yaml")
    assert list(tmp_path.iterdir()) == [out]
