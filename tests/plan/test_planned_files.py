"""The files that planners read and write."""
import itertools
import json

import pytest
import yaml

from support import TOPO, run, run_json, write_topology

SQUARE = """routers: {a: {}, b: {}, c: {}, d: {}}  # the corners
links:
  - {ends: [a, b]}
  - {ends: [b, c]}
  - {ends: [c, d]}
  - {ends: [d, a]}
"""
FLOWS = ["--from=a", "--to=b", "--from=c", "--to=d", "--failures=none"]
NEW = ["{name: disjoint-a-to-b, from: a, to: b, segments: [b]}",
       "{name: disjoint-c-to-d, from: c, to: d, segments: [d]}"]


def planned(directory, text):
    path = directory / "square.yaml"
    path.write_text(text)
    run("disjoint", path, *FLOWS, "-o", path)
    return path.read_text()


def test_only_the_replaced_policy_changes(tmp_path):
    before = "# Mine.\npolicies:  # by hand\n# kept\n- from: b\n  to: c\n  segments: [a]  # long\n"
    replaced = "- from: a\n  to: b\n  segments: [d]\n"
    after = "\n# The network.\n" + SQUARE
    assert planned(tmp_path, before + replaced + after) == (
        before + "".join(f"- {policy}\n" for policy in NEW) + after)


@pytest.mark.parametrize("text", [
    SQUARE.rstrip(), SQUARE + "policies: []\n", "policies:\n" + SQUARE, f"---\n{SQUARE}...\n",
    SQUARE + "policies: [{from: a, to: b, segments: [d]}]\n", SQUARE.replace("\n", "\r\n"),
    "".join(f"  {line}\n" for line in SQUARE.splitlines()), json.dumps(yaml.safe_load(SQUARE))])
def test_any_layout_gets_its_policies(tmp_path, text):
    load = json.loads if text.startswith("{") else yaml.safe_load
    assert load(planned(tmp_path, text)) == {**yaml.safe_load(SQUARE),
                                             "policies": list(map(yaml.safe_load, NEW))}


@pytest.mark.parametrize("command, options, key", [
    ("disjoint", FLOWS, "policies"), ("backups", [], "backups")])
def test_a_second_file_is_merged_and_json_is_written_as_json(tmp_path, command, options, key):
    first, second, output = (tmp_path / name for name in ("square.yaml", "risks.csv", "out.json"))
    first.write_text(SQUARE)
    second.write_text("from,to,srlg\nb,a,010\n")
    run(command, first, *options, "--with", second, "-o", output)
    written = json.loads(output.read_text())
    assert written[key] and written["links"][0]["srlgs"] == ["010"]


def test_names_stay_text(tmp_path):
    names = ["NO", 'a, "b": #c', "010", "Zürich [1]"]
    path = tmp_path / "names.yaml"
    path.write_text(yaml.safe_dump({
        "routers": {name: {} for name in names},
        "links": [{"ends": list(ends)} for ends in itertools.combinations(names, 2)]}))
    requests = tmp_path / "requests.csv"
    requests.write_text('from1,to1,from2,to2\nNO,"a, ""b"": #c",010,Zürich [1]\n')
    run("disjoint", path, "--requests", requests, "--failures=none", "-o", path)
    policies = yaml.safe_load(path.read_text())["policies"]
    assert [policy[end] for policy in policies for end in ("from", "to")] == names


def test_repetita_becomes_a_topology_file_with_the_same_answers(tmp_path):
    graph, demands, output = (tmp_path / name for name in ("t.graph", "t.demands", "t.yaml"))
    graph.write_text("NODES 3\nlabel x y\nx,1 0 0\ny 0 0\nz 0 0\n\nEDGES 6\n"
                     "label src dest weight bw delay\n" + "".join(
                         f"e {a} {b} 1 1000 5\n" for a, b in itertools.permutations(range(3), 2)))
    demands.write_text("DEMANDS 2\nlabel src dest bw\nd0 0 1 700\nd1 0 1 300\n")
    options = ["--demands", demands, "--failures", "none"]
    answer = run_json("optimize", graph, *options, "-o", output)
    assert answer["tunnels"] == [
        {"from": "x,1", "to": "y", "via": "z", "share": pytest.approx(0.2)}]
    assert run_json("optimize", output, *options) == answer
    demands.write_text("DEMANDS 1\nlabel src dest bw\nd0 0 3 700\n")
    assert 't.demands:3: there is no router at position "3"' in run(
        "optimize", graph, *options, status=2).stderr


@pytest.mark.parametrize("content", [
    b"from,to,rate\nlondon,paris,1500000000\n",
    b"Peak hour;;\n\nRate;From;To;Remarks\r\n1,5 Gbit/s; london ;paris;a,b\r\n;;\r\n",
    "from\tto\trate\nlondon\tparis\t1G\n# again\nlondon\tparis\t500M".encode("utf-16"),
    b'\xef\xbb\xbfsep=,\n"from","to","rate"\n"london","paris","1,500,000,000"\n'])
def test_demands_as_spreadsheets_save_them(tmp_path, content):
    path = tmp_path / "demands.csv"
    path.write_bytes(content)
    loads = run_json("optimize", TOPO / "europe.yaml", "--demands", path)["loads"]
    assert [(load["link"], load["rate"]) for load in loads if load["rate"]] == [("lon-par", 1.5e9)]


@pytest.mark.parametrize("text, message", [
    ("from,to,rate\nlondon,paris,1,500\n", ":2: the row has 4 cells"),
    ('from,to,rate\nlondon,"paris,1\n', ":2: a quote is never closed"),
    ("from,to,rate,rate\nlondon,paris,1,2\n", ':1: column "rate" says what another already does'),
    ("from,to,rate (MB/s)\nlondon,paris,1\n", ':2: rate "1 MB/s" is ambiguous'),
    ("london,paris,1G\n", ':1: expected the header "from,to,rate"')])
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, message):
    path = tmp_path / "demands.csv"
    path.write_text(text)
    assert message in run("optimize", TOPO / "europe.yaml", "--demands", path, status=2).stderr


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_the_data_plane_keeps_planned_flows_apart(tmp_path, encap):
    flows = [("london", "vienna"), ("paris", "prague")]
    output = tmp_path / "planned.yaml"
    run("disjoint", TOPO / "europe.yaml", "-o", output,
        *(word for a, b in flows for word in ("--from", a, "--to", b)))
    topology = {**yaml.safe_load(output.read_text()), "encap": encap}

    def routes(failed):
        links = [{**link, "down": link["name"] == failed} for link in topology["links"]]
        converged = write_topology(tmp_path, {**topology, "links": links, "scheme": "none"})
        return [{hop["link"] for hop in run_json(
            "trace", converged, "--from", a, "--to", b)["hops"]} for a, b in flows]

    for failed in sorted(set.union(*routes(None))):
        first, second = routes(failed)
        assert first and second and not first & second and failed not in first | second


def test_backups_counts_only_links_in_service(tmp_path):
    path = tmp_path / "square.yaml"
    path.write_text(SQUARE + "  - {ends: [a, c], down: true}\n")
    assert "4 of 4 links" in run("backups", path, "--failures", 1).stdout
