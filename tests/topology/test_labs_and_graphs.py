"""containerlab's bridges, DOT, and the formats that are only named."""
import json

import pytest

from support import TOPO, run
from support.files import convert, links_of, notes, refusal, warnings


def lab(*links, **more):
    nodes = {"x": {}, "y": {}, "z": {}, "grafana": {}, "br1": {"kind": "bridge"},
             "br2": {"group": "switches"}}
    return json.dumps({"topology": {
        "groups": {"switches": {"kind": "ovs-bridge"}}, "nodes": nodes,
        "links": [{"endpoints": link.split(), **more} for link in links]}})


def test_bridge_of_two_is_a_link_and_of_one_an_edge():
    text = lab("x:e1 br1:p1", "br1:p2 y:e2", "y:e3 z:e1", "br2:p1 z:e9")
    topology = convert(text)
    assert topology["routers"] == {"x": {}, "y": {}, "z": {"edges": [{"interface": "e9"}]}}
    assert links_of(topology, "interfaces") == [["e3", "e1"], ["e1", "e2"]]
    assert '"grafana" has no links' in notes(text)
    assert list(convert(text, "--literal")["routers"]) == ["x", "y", "z", "grafana", "br1", "br2"]


def test_joined_bridges_are_one_lan():
    text = lab("x:e1 br1:p1", "y:e1 br1:p2", "z:e1 br2:p1", "br1:t br2:t", "x:e2 br2:p2")
    [lan] = convert(text)["lans"]
    assert [member["router"] for member in lan["members"]] == ["x", "y", "z"]
    assert '"x" is on bridge "br1" already' in warnings(text)


def test_lab_addresses_are_kept():
    addresses = ["2001:db8::a/127", "2001:db8::b/127"]
    assert links_of(convert(lab("x:e1 y:e1", ipv6=addresses)), "ipv6") == [addresses]


@pytest.mark.parametrize("source", [
    (TOPO / "europe.yaml").read_text(),
    'routers: [\'a "b" & c\\\', d]\n'
    'links: [{ends: [\'a "b" & c\\\', d], metric: [1, 2], down: yes}]',
    "routers: [a, b, c, d]\nlinks: [{ends: [a, d]}]\n"
    "lans: [{name: ix, members: [a, {router: b, metric: 7}, {router: c, down: true}]}]",
], ids=["europe", "quoted", "lan"])
def test_own_dot_is_read_back(source):
    def essentials(topology):
        return (list(topology["routers"]), topology.get("lans"),
                [links_of(topology, key) for key in ("name", "ends", "metric", "down")])
    drawn = run("convert", "-", "--format", "dot", input=source).stdout
    assert essentials(convert(drawn)) == essentials(convert(source))
    assert not warnings(drawn)


def test_dot_chains_groups_and_directions():
    text = ("digraph { edge [weight=4]; a -> b -> a; {b c} -> d [dir=none, weight=2];"
            " d -> a [style=invis] }")
    topology = convert(text)
    assert links_of(topology, "ends") == [["b", "d"], ["c", "d"], ["a", "b"]]
    assert links_of(topology, "metric") == [2, 2, 4]


def test_numeric_labels_are_a_guess():
    text = 'graph { a -- b [label=7]; b -- c [label="10G"] }'
    assert links_of(convert(text), "metric") == [7, 1]
    assert "taken as their metrics" in warnings(text)


def test_points_are_degrees_only_if_all_can_be():
    text = ("graph [ node [id 0 lon 5 lat 5] node [id 1 lon 85 lat 5] node [id 2 lon 5 lat 205]"
            " edge [source 0 target 1] edge [source 0 target 2 dist 200] ]")
    assert links_of(convert(text), "delay") == [None, "1ms"]


@pytest.mark.parametrize("text, message", [
    ("graph {\n a --\n}", 'net:3: expected a node or "}" before "}"'),
    ("graph {\n a -- b [x=", "net:2: the file ends where a value should follow"),
    ("provider: clab\nnodes:\n  r1:\n  r2:\nlinks:\n- r1:\n  r2:\n", "netlab create"),
    ("nodes: [r1, r2]\nlinks: [r1-r2]\n", "clab.yml"),
    ("lab: {title: x}\nnodes: [{id: n0, node_definition: iosv}]\nlinks: []", "Cisco Modeling"),
    ('{"project_id": "1", "topology": {"nodes": []}}', "a GNS3 project"),
    ("<mxfile><diagram/></mxfile>", "a draw.io diagram"),
    ("<gexf><graph/></gexf>", "as GraphML"),
    ("hostname r1\n!\nrouter isis core\n net 49.0000.0000.0001.00\n", "a router's configuration"),
    ('{"areas": [{"levels": []}]}', '"show isis database detail"'),
])
def test_refusal_says_what_it_is(tmp_path, text, message):
    assert message in refusal(tmp_path, text)
