"""A proof that holds a slice of the tables at a time gives the answers of one that holds all."""
import re
import resource

import pytest

from support import run, run_json, write_topology
from support.proof import ENCAPS, with_encap
from support.shared_networks import awkward_network


def least_memory_that_slices(command, path, *options):
    megabytes = 0.1
    while True:
        done = run(command, path, *options, "--memory", megabytes, "--json", status=None)
        if '"estimated": true' in done.stdout:
            return megabytes
        assert megabytes < 5, done.stderr
        megabytes *= 1.15


def without_sizes(value):
    if isinstance(value, dict):
        return {key: without_sizes(part) for key, part in value.items() if key != "tables"}
    return list(map(without_sizes, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("seed, scheme", [
    *((seed, "ti-mfa") for seed in (0, 2, 3, 7, 10)), *((seed, "ti-lfa") for seed in (1, 3, 6, 11)),
    (4, "none"), (5, "ti-lfa-flush")])
def test_every_count_and_the_counterexample_are_the_same(tmp_path, scheme, seed):
    topology = {**with_encap(awkward_network(seed), ENCAPS[seed % 3]), "scheme": scheme,
                "protect": ["link", "node", "link", "srlg"][seed // 3]}
    path = write_topology(tmp_path, topology)
    for options in (["--failures", 1], ["--failures", 3, "--fail-links", "--fail-edges"],
                    ["--failures", 2, "--fail-routers", "--fail-srlgs", "--ipv6"],
                    ["--failures", 2, "--samples", 500]):
        memory = least_memory_that_slices("verify", path, *options)
        whole = run_json("verify", path, *options, status=None)
        sliced = run_json("verify", path, *options, "--memory", memory, status=None)
        assert without_sizes(sliced) == without_sizes(whole)
        assert not whole["tables"]["estimated"]
        assert sliced["tables"]["entries"] == pytest.approx(whole["tables"]["entries"], rel=0.25)


def test_a_report_shows_the_same_worst_cases(tmp_path):
    path = write_topology(tmp_path, awkward_network(2))
    options = ["--schemes", "ti-lfa", "--failures", 2]
    memory = least_memory_that_slices("report", path, *options)
    assert without_sizes(run_json("report", path, *options, "--memory", memory)["schemes"]) == \
        without_sizes(run_json("report", path, *options)["schemes"])


def limited(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes * 10**6,) * 2)


def test_the_limit_of_the_process_is_kept(tmp_path):
    """The whole tables of these routers take 200 MB."""
    path = tmp_path / "large.yaml"
    run("generate", "random", 750, "-o", path)
    result = run_json("verify", path, "--failures", 1, "--samples", 1000, preexec_fn=limited(200),
                      env={"OMP_NUM_THREADS": "1"})
    assert result["tables"]["estimated"] and result["tables"]["bytes"] > 200e6
    assert result["results"][1]["delivered"] == result["results"][1]["connected"] > 0


@pytest.mark.parametrize("options, megabytes, advice", [
    (["--scheme", "r-mpls"], 2000, "--scheme ti-mfa or ti-lfa would fit"),
    ([], 400, "--encap srv6 would fit"), ([], 150, "raise the limit")])
def test_what_cannot_fit_is_refused_with_an_estimate(tmp_path, options, megabytes, advice):
    path = tmp_path / "huge.yaml"
    run("generate", "random", 5000, "-o", path)
    for command in ["verify"], ["report", "--json"]:
        refusal = run(*command, path, "--failures", 1, *options, status=2,
                      preexec_fn=limited(megabytes), env={"OMP_NUM_THREADS": "1"}).stderr
        assert re.search(r"5,000 routers .* needs about [\d.]+ [MG]B of memory", refusal)
        assert advice in refusal
