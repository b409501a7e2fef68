"""What `compile` reports and refuses."""
import pytest

from support import TOPO, run, run_json, write_topology
from support.networks import random_network
from support.repair_model import Model


def test_rows_name_the_failures_and_the_way_round():
    rows = [line.split() for line in
            run("compile", TOPO / "fig1.yaml", "--router", "vr").stdout.splitlines()]
    assert rows[0] == ["router", "target", "failed", "via", "segments"]
    assert "vr t em, er mr vl, link el".split() in rows
    assert "vr t mr, er (cut off)".split() in rows


def test_names_survive_json(tmp_path):
    names = ['a "quoted" one', "back\\slash", "Zürich"]
    links = [{"name": name, "ends": [name, names[i - 1]]} for i, name in enumerate(names)]
    repairs = run_json("compile", write_topology(tmp_path, {"routers": names, "links": links}))
    for field in "router", "target", "via":
        assert {repair[field] for repair in repairs["repairs"]} == set(names)


@pytest.mark.parametrize("options", [("--scheme", "none"), ("--depth", 0)])
def test_no_protection_lists_nothing(options):
    result = run_json("compile", TOPO / "europe.yaml", *options)
    assert result["repairs"] == result["unrepaired"] == [] and result["summary"]["uncovered"]


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_a_lone_router_compiles(tmp_path, encap):
    path = write_topology(tmp_path, {"routers": ["a"], "encap": encap})
    assert run_json("compile", path, "--router", "a")["summary"]["routes"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_coverage_counts_routes_that_survive_their_first_link(tmp_path, seed):
    network = random_network(seed, 10, 3)
    network["routers"]["r1"]["stock"] = True
    model, expected = Model(network), {"covered": 0, "cut_off": 0, "uncovered": 0}
    for router in model.routers:
        for target in set(model.routers) - {router}:
            hops = model.hops(router, target)
            if len(hops) == 1 and not model.paths(router, target, frozenset(hops)):
                expected["cut_off"] += 1
            else:
                expected["uncovered" if len(hops) == 1 and router == "r1" else "covered"] += 1
    summary = run_json("compile", write_topology(tmp_path, network), "--summary")["summary"]
    assert {key: summary[key] for key in expected} == expected and summary["routes"] == 90


@pytest.mark.parametrize("options", [{}, {"encap": "srv6"}, {"scheme": "ti-mfa-no-flush"},
                                     {"encap": "srv6", "srv6": {"compressed": True}}])
def test_the_overhead_is_that_of_the_largest_packet(tmp_path, options):
    """The bound also counts repairs that need more failures than the tables promise to survive."""
    exact = 0
    for seed in range(5):
        path = write_topology(tmp_path, random_network(seed, 8, 5, max_metric=50, **options))
        bound = run_json("compile", path, "--summary")["summary"]["max_overhead"]
        seen = run_json("verify", path, "--failures", 2)["max_overhead"]
        assert seen <= bound
        exact += seen == bound
    assert exact >= 3


def test_a_depth_that_would_not_fit_is_refused_with_one_that_would(tmp_path):
    ring = {"routers": [f"r{i}" for i in range(900)],
            "links": [{"ends": [f"r{i}", f"r{(i + step) % 900}"], "metric": 100 + i * step % 37}
                      for i in range(900) for step in (1, 2)]}
    refusal = run("compile", write_topology(tmp_path, ring), "--depth", 8, status=2)
    assert not refusal.stdout
    assert "depth 8 does not fit" in refusal.stderr and "depth 2 fits" in refusal.stderr


@pytest.mark.parametrize("options, message", [
    (("--encap", "srv6", "--depth", 5), "use depth 4 or encap mpls"),
    (("--encap", "srv6", "--scheme", "ti-mfa-no-flush"), "needs encap mpls"),
    (("--router", "vmm"), 'did you mean "vm"'),
    (("--target", "nowhere"), '"nowhere" is not defined'),
])
def test_bad_settings_are_refused(options, message):
    refusal = run("compile", TOPO / "fig1.yaml", "--json", *options, status=2)
    assert message in refusal.stderr
