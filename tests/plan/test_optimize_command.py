"""What users of optimize type and read: policies, stopping early, and errors."""
import itertools
import random
import re

import pytest
import yaml

from support import TOPO, run, run_json, write_topology
from support.planning import interrupted, random_backbone, write_demands

EUROPE = TOPO / "europe.yaml"
DEMANDS = ["--demands", TOPO / "europe-demands.csv"]


def figure_1(**more):
    """The paper's example, where losing de overloads dc unless D reaches B by way of A."""
    return {"routers": {name: {} for name in "ABCDE"},
            "links": [{"name": name, "ends": list(name.upper()), "capacity": "1G"}
                      for name in "ab ad bc cd ce de".split()], **more}


def plan_figure_1(directory, *options, status=0, **more):
    listed = directory / "failures.txt"
    listed.write_text("de\n")
    return run_json("optimize", write_topology(directory, figure_1(**more)), "--demands",
                    write_demands(directory, {("D", "B"): "1G", ("D", "E"): "1G"}), "--theta", 1,
                    "--failures-file", listed, *options, status=status)


def test_the_papers_example(tmp_path):
    answer = plan_figure_1(tmp_path)
    assert (answer["shortest_path_overload"], answer["overload"]) == (0.5, 0)
    assert answer["tunnels"] == [{"from": "D", "to": "B", "via": "A", "share": 1}]


def test_a_users_policy_is_followed_and_kept(tmp_path):
    mine = {"name": "mine", "from": "D", "to": "B", "segments": ["C"]}
    output = tmp_path / "planned.yaml"
    answer = plan_figure_1(tmp_path, "-o", output, policies=[mine])
    assert answer["shortest_path_overload"] == 1
    assert {tunnel["to"] for tunnel in answer["tunnels"]} == {"E"}
    assert yaml.safe_load(output.read_text())["policies"][0]["name"] == "mine"


@pytest.mark.parametrize("options", [[], ["--min-tunnels"]])
@pytest.mark.parametrize("steering, mlu", [
    ({"segments": ["C", "E"]}, 0.25),
    ({"lists": [{"segments": ["C"]}, {"segments": ["A"]}]}, 0.5),
    ({"paths": [{"preference": 200, "segments": ["C"]}, {"segments": ["A"]}]}, 0.5)])
def test_a_users_policy_gives_way_as_its_head_end_would(tmp_path, steering, mlu, options):
    """Without C the shortest paths from D to B are those through A and F."""
    topology = figure_1(policies=[{"from": "D", "to": "B", **steering}])
    topology["routers"]["F"] = {}
    topology["links"] += [{"ends": [end, "F"], "capacity": "1G"} for end in "BD"]
    answer = run_json("optimize", write_topology(tmp_path, topology), "--demands",
                      write_demands(tmp_path, {("D", "B"): "500M"}), "--failures", "routers",
                      "--phi", 0, *options)
    rows = {row["failure"]: (row["mlu"], row["lost"]) for row in answer["failures"]}
    assert rows["router C"] == (mlu, 0) and rows["router B"] == (0, 5e8)
    assert answer["optimal"]


@pytest.mark.parametrize("options", [[], ["--min-tunnels"]])
def test_policies_say_what_the_tunnels_do_and_replace_earlier_ones(tmp_path, options):
    output = tmp_path / "planned.yaml"
    answer = run_json("optimize", EUROPE, *DEMANDS, *options, "-o", output)
    assert output.read_text().startswith(EUROPE.read_text())
    written = {}
    for policy in yaml.safe_load(output.read_text())["policies"]:
        lists = policy.get("lists", [policy])
        for entry in lists:
            share = entry.get("weight", 1) / sum(other.get("weight", 1) for other in lists)
            if vias := [router for router in entry["segments"] if router != policy["to"]]:
                written[policy["from"], *vias, policy["to"]] = share
    assert written and written == pytest.approx(
        {(tunnel["from"], tunnel["via"], tunnel["to"]): tunnel["share"]
         for tunnel in answer["tunnels"]}, abs=2e-4)
    assert run_json("optimize", output, *DEMANDS, *options) == answer
    run("optimize", output, *DEMANDS, "--scale", 0.01, "-o", output)
    assert not yaml.safe_load(output.read_text()).get("policies")


def test_the_least_theta_that_is_printed_is_feasible(tmp_path):
    output = tmp_path / "planned.yaml"
    text = run("optimize", EUROPE, *DEMANDS, "--theta", 0.1, "-o", output, status=1).stdout
    theta = float(re.search(r"least feasible theta is (\d\.\d+)", text)[1])
    assert not output.exists()
    run("optimize", EUROPE, *DEMANDS, "--theta", theta)
    run("optimize", EUROPE, *DEMANDS, "--theta", theta - 0.0002, status=1)


def test_traffic_that_is_cut_off_is_reported(tmp_path):
    topology = figure_1()
    topology["routers"].update(F={}, island={})
    topology["links"].append({"name": "ef", "ends": ["E", "F"], "capacity": "1G"})
    answer = run_json("optimize", write_topology(tmp_path, topology), "--demands",
                      write_demands(tmp_path, {("A", "F"): 300, ("A", "island"): 20}))
    assert answer["lost"] == 20
    assert [row["failed"] for row in answer["failures"] if row["lost"] == 320] == [["ef"]]


def test_ctrl_c_gives_an_answer_that_is_not_called_optimal(tmp_path):
    topology, rng = random_backbone(1, 50, 60), random.Random(1)
    demands = {pair: rng.random() for pair in itertools.permutations(topology["routers"], 2)}
    answer = interrupted("optimize", write_topology(tmp_path, topology), "--demands",
                         write_demands(tmp_path, demands), "--theta", 9, "--phi", 0,
                         "--min-tunnels", after_cpu_seconds=0.7)
    assert answer["feasible"] and not answer["complete"] and not answer["optimal"]
    assert answer["bound"] < answer["overload"]


@pytest.mark.parametrize("rows, message", [
    ("london,viena,1G", ':2: .*did you mean "vienna"'),
    ("london,vienna,1G\nparis,milan,-5", ":3: .*negative"),
])
def test_bad_demands(tmp_path, rows, message):
    path = tmp_path / "demands.csv"
    path.write_text(f"from,to,rate\n{rows}\n")
    assert re.search(message, run("optimize", EUROPE, "--demands", path, status=2).stderr)


@pytest.mark.parametrize("change, message", [
    (lambda topology: topology["links"][2].pop("capacity"), r':\d+: link "bc" has no capacity'),
    (lambda topology: topology.update(policies=[
        {"from": "D", "to": "B", "segments": [{"link": "cd"}]}]), "only node segments"),
])
def test_a_network_that_cannot_be_modelled(tmp_path, change, message):
    topology = figure_1()
    change(topology)
    done = run("optimize", write_topology(tmp_path, topology), "--demands",
               write_demands(tmp_path, {("D", "B"): 1}), status=2)
    assert re.search(message, done.stderr)


def test_too_many_failures_are_refused(tmp_path):
    done = run("optimize", write_topology(tmp_path, random_backbone(1, 200, 200)), "--demands",
               write_demands(tmp_path, {("r0", "r1"): 1}), "--failures", "pairs", status=2)
    assert "80200 failures are too many" in done.stderr
