"""What users of disjoint type and read: explanations, policies, lists, limits and errors."""
import re

import pytest
import yaml

from support import TOPO, run, run_json, write_topology
from support.planning import interrupted, random_backbone

EUROPE = TOPO / "europe.yaml"


def flows(*routers):
    return [f"--{side}={router}" for side, router in zip(["from", "to"] * 2, routers)]


PAIR = flows("london", "vienna", "paris", "prague")


def network(directory, links, **srlgs):
    """LINKS is like "ab bc", between routers of one letter."""
    names = links.split()
    return write_topology(directory, {
        "routers": {router: {} for router in sorted(set("".join(names)))},
        "links": [{"name": name, "ends": list(name),
                   "srlgs": [group for group, members in srlgs.items() if name in members.split()]}
                  for name in names]})


@pytest.mark.parametrize("links, failures, reason", [
    ("ab bc ca cd de ef fd", "none", "both flows must cross link cd, a bridge"),
    ("ae bc cf fb bd df ec", "links", "without link ae, a bridge, a cannot reach e"),
    ("ab bc ca cd be de ef fd", "links", "both flows must cross link"),
    ("ab bc ca cd be af de ef fd", "srlgs", "without shared risk group duct, a cannot reach e"),
    ("ac ce ca ec cg bf", "routers", "without router c, a cannot reach e"),
    ("ab ef", "links", "with nothing failed, a cannot reach e"),
])
def test_an_impossible_request_is_explained(tmp_path, links, failures, reason):
    topology = network(tmp_path, links, duct="cd be af")
    asked = ["disjoint", topology, *flows(*"aebf"), "--failures", failures]
    answer = run_json(*asked, status=1)
    assert answer["paths"] is None and answer["proved"] and reason in answer["reason"]
    assert "No disjoint pair exists" in run(*asked, status=1).stdout


def test_an_unproved_none_is_worded_as_such(tmp_path):
    topology = network(tmp_path, "ae ab bf ef ac cd de", duct="ae")
    text = run("disjoint", topology, *flows(*"aebf"), "--failures", "srlgs", "--detours", 0,
               status=1).stdout
    assert "was found" in text and "may still exist" in text
    assert "without shared risk group duct, both flows cross link bf" in text


def test_a_pair_that_the_papers_test_misses_is_found(tmp_path):
    """The duct hits both flows, and each has a way round of its own."""
    topology = network(tmp_path, "ae ac ce bf bd df", duct="ae bf")
    asked = ["disjoint", topology, *flows(*"aebf"), "--failures", "srlgs", "--detours", 0]
    assert run_json(*asked)["proved"]
    assert "duct interrupts both flows" in run(*asked[:-2], "--check").stdout


def test_delays_stand_beside_those_of_shortest_paths():
    answer = run_json("disjoint", EUROPE, *PAIR)
    assert [flow["shortest_path_delay_us"] for flow in answer["flows"]] == [9000, 5800]
    assert answer["delay_us"] == max(flow["delay_us"] for flow in answer["flows"]) > 9000


def test_policies_are_written_and_then_pass_the_check(tmp_path):
    output = tmp_path / "planned.yaml"
    run("disjoint", EUROPE, *PAIR, "--check", status=1)
    paths = run_json("disjoint", EUROPE, *PAIR, "-o", output)["paths"]
    assert output.read_text().startswith(EUROPE.read_text())
    assert run_json("disjoint", output, *PAIR, "--check")["paths"] == paths
    further = run_json("disjoint", output, *PAIR, "--check", "--failures", "pairs", status=1)
    assert {len(conflict["failed"]) for conflict in further["conflicts"]} == {2}
    assert run("disjoint", output, *PAIR, "-o", "-").stdout == output.read_text()


@pytest.mark.parametrize("prefixes, policies", [
    ([], 1), (["--prefix=10.10.1.0/24", "--prefix=10.10.2.0/24"], 2)])
def test_two_flows_between_the_same_routers(tmp_path, prefixes, policies):
    output = tmp_path / "planned.yaml"
    asked = [*flows("paris", "vienna", "paris", "vienna"), *prefixes, "--failures", "none"]
    paths = run_json("disjoint", EUROPE, *asked, "-o", output)["paths"]
    assert len(yaml.safe_load(output.read_text())["policies"]) == policies
    assert run_json("disjoint", output, *asked, "--check")["paths"] == paths


def test_a_head_end_pushes_no_more_than_it_can(tmp_path):
    topology = yaml.safe_load(EUROPE.read_text())
    for router in "london", "paris":
        topology["routers"][router]["msd"] = 1
    run("disjoint", write_topology(tmp_path, topology), *PAIR, status=1)


def test_a_list_of_failures(tmp_path):
    listed = tmp_path / "failures.txt"
    listed.write_text("# planned works\nams-fra\nfra-pra, zur-vie\n\nrouter:frankfurt\n"
                      "srlg:alps\nzur-vie,fra-pra\n")
    answer = run_json("optimize", EUROPE, "--demands", TOPO / "europe-demands.csv",
                      "--failures-file", listed)
    assert sorted(sorted(row["failed"]) for row in answer["failures"]) == [
        ["ams-fra"], ["ams-fra", "fra-ham", "fra-pra", "fra-zur", "par-fra"],
        ["fra-pra", "zur-vie"], ["vie-mil", "zur-mil"]]
    assert "each of 4 failures" in run("disjoint", EUROPE, *flows(
        "london", "madrid", "berlin", "warsaw"), "--failures-file", listed).stdout


@pytest.mark.parametrize("option, text, message", [
    ("--failures-file", "ams-fra\nams-fro\n", ':2: .*"ams-fro".*did you mean "ams-fra"'),
    ("--failures-file", "srlg:alp\n", ':1: .*did you mean "alps"'),
    ("--failures-file", "# none\n", "lists no failure"),
    ("--requests", "from1,to1,from2,to2\nlondon,viena,paris,prague\n", ':2: .*"vienna"'),
    ("--requests", "from1,to1,from2,to2\nlondon,london,paris,prague\n", ":2: .*starts and ends"),
    ("--requests", "from1,to1,from2,to2\nlondon,vienna,paris\n", ":2: "),
    ("--requests", "from1,to1,from2,to2,detours\nlondon,vienna,paris,prague,7\n", ":2: detours"),
    ("--requests", "from1,to1,from2,to2\n", "no request"),
    ("--requests", "from1,to1,from2,to2\n" + "london,vienna,paris,prague\n" * 2, "line 3 steers"),
])
def test_a_bad_list_names_its_line_and_changes_nothing(tmp_path, option, text, message):
    listed, output = tmp_path / "list.csv", tmp_path / "planned.yaml"
    listed.write_text(text)
    done = run("disjoint", EUROPE, option, listed, *PAIR * (option != "--requests"), "-o", output,
               status=2)
    assert re.search(message, done.stderr) and not output.exists()


@pytest.mark.parametrize("options, message", [
    (PAIR[:2], "name two flows"),
    ([*PAIR, "--failures", "ruoters"], 'did you mean "routers"'),
    ([*PAIR, "--via1", "milan"], "add --check"),
    ([*PAIR, "--prefix", "10.0.0.0/8", "--prefix", "ten"], '"ten"'),
    ([*PAIR, "--prefix=10.1.0.1/24", "--prefix=10.2.0.0/24"], "did you mean 10.1.0.0/24"),
    ([*flows("paris", "milan", "paris", "prague"), *["--prefix=10.1.0.0/24"] * 2], "two routers"),
    ([*PAIR, "--json", "-o", "-"], "both need standard output"),
])
def test_bad_usage(options, message):
    assert message in run("disjoint", EUROPE, *options, status=2).stderr


def test_a_search_that_is_stopped_claims_nothing(tmp_path):
    answer = run_json("disjoint", EUROPE, *PAIR, "--time-limit", 0, status=1)
    assert not answer["complete"] and not answer["proved"]
    topology = write_topology(tmp_path, random_backbone(1, 400, 1200))
    answer = interrupted("disjoint", topology, *flows("r0", "r9", "r5", "r70"), "--failures=pairs")
    assert not answer["complete"] and not answer["proved"]
