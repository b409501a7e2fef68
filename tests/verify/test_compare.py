"""compare, and the TI-MFA paper's experiment."""
import itertools
import random
import subprocess

import networkx as nx
import pytest

from support import BUILD, ROOT, TOPO, public_data, run, run_json, write_topology
from support.networks import random_network
from support.proof import graph_without, network, trace, verify

FIG1 = TOPO / "fig1.yaml"


def by_scheme(result):
    return {row["scheme"]: row for row in result["schemes"]}


def test_each_row_is_what_verify_says():
    result = run_json("compare", FIG1, "--failures", 3)
    assert len(result["schemes"]) == 9 and not result["skipped"]
    for scheme, row in by_scheme(result).items():
        assert row == verify(FIG1, 3, "--scheme", scheme)
        assert [each["connected"] for each in row["results"]] == \
            [each["delivered"] for each in result["optimum"]]
    entries = {scheme: row["tables"]["entries"] for scheme, row in by_scheme(result).items()}
    assert entries["ti-mfa"] - entries["none"] >= len(run_json("compile", FIG1)["repairs"])


def test_the_table_has_every_scheme_and_the_optimum():
    rows = {line.split()[0]: line.split()[1:]
            for line in run("compare", FIG1, "--failures", 2).stdout.splitlines()[2:13]}
    assert rows["ti-mfa"][:4] == rows["optimum"] and rows["ti-lfa"][1] != "0%"
    assert "±" in run("compare", FIG1, "--failures", 2, "--samples", 100).stdout


def test_a_scheme_that_cannot_run_is_left_out_unless_it_was_named():
    result = run_json("compare", FIG1, "--failures", 1, "--encap", "srv6")
    assert "r-mpls" in [skipped["scheme"] for skipped in result["skipped"]]
    assert "ti-mfa" in by_scheme(result)
    run("compare", FIG1, "--encap", "srv6", "--schemes", "none,r-mpls", status=2)
    assert "did you mean" in run("compare", FIG1, "--schemes", "ti-lfa,rmpls", status=2).stderr


def test_the_experiment_counts_what_traces_show(tmp_path):
    """Metrics that are distinct powers of two make every shortest path unique, as in the paper."""
    pairs = ["a b", "b c", "c d", "d e", "e a", "a c", "b d"]
    powers = random.Random(1).sample(range(len(pairs)), len(pairs))
    topology = network(*(f"{pair} {2 ** power}" for pair, power in zip(pairs, powers)))
    path = write_topology(tmp_path, topology)
    outcomes = []
    for source, target in itertools.permutations(topology["routers"], 2):
        first = trace(path, source, target)["hops"][0]["link"]
        for hop in trace(path, source, target, [first])["hops"]:
            failed = [first, hop["link"]]
            if nx.has_path(graph_without(topology, failed), source, target):
                traced = trace(path, source, target, failed, "--scheme=ti-lfa")
                outcomes.append(traced["outcome"])
                # Only a router that has both failed links finds its backup down.
                if traced["outcome"] == "dropped":
                    assert all(traced["at"] in ends for ends in failed)
    rows = by_scheme(run_json("compare", path, "--hit-both"))
    assert rows["ti-lfa"]["looped"] == outcomes.count("looped") > 0
    assert rows["ti-lfa"]["delivered"] == outcomes.count("delivered")
    assert rows["ti-mfa"]["delivered"] == rows["ti-mfa"]["instances"] == len(outcomes)


@pytest.mark.parametrize("options", [["--failures", 3], ["--samples", 9], ["--fail-routers"]])
def test_the_experiment_is_about_two_links(options):
    assert "--hit-both" in run("compare", FIG1, "--hit-both", *options, status=2).stderr


def scripts_losses(directory, name):
    """Percent lost under TI-LFA and under TI-MFA, by weights and then by latencies."""
    output = subprocess.run([ROOT / "scripts/ti-mfa-experiment.py", directory, "--program",
                             BUILD / "sidestep"], capture_output=True, text=True, check=True).stdout
    rows = [line.strip("| ").split(" | ") for line in output.splitlines() if f"| {name}" in line]
    assert len(rows) == 2
    return [(float(ti_lfa.rstrip("%")), ti_mfa) for _, _, ti_lfa, _, _, ti_mfa in rows]


def test_the_script_repeats_the_experiment_on_rocketfuel(tmp_path):
    (tmp_path / "3967").symlink_to(public_data("rocketfuel/3967"))
    for ti_lfa, ti_mfa in scripts_losses(tmp_path, "3967"):
        assert 5 < ti_lfa < 40 and ti_mfa == "0"


def test_the_script_repeats_the_experiment_on_a_network_made_here(tmp_path):
    (tmp_path / "64500").mkdir()
    for seed, file in enumerate(["weights.intra", "latencies.intra"]):
        links = random_network(seed, routers=20, extra_links=20, max_metric=9)["links"]
        metrics = {tuple(sorted(link["ends"])): link["metric"][0] for link in links}
        (tmp_path / "64500" / file).write_text("".join(
            f"{a} {b} {metric}\n{b} {a} {metric}\n" for (a, b), metric in metrics.items()))
    for ti_lfa, ti_mfa in scripts_losses(tmp_path, "64500"):
        assert ti_lfa > 0 and ti_mfa == "0"
