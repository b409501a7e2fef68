"""optimize against the paper's whole programme in HiGHS, brute force, and published answers."""
import csv
import itertools
import random

import pytest

from support import public_data, reference_answers, run_json, write_topology
from support.networks import shuffled
from support.planning import Network, random_backbone, solve_in_full, write_demands

INTACT = frozenset()


def near(value):
    return pytest.approx(value, abs=2e-5)


class Case:
    """A random network whose busiest link is 90% full on shortest paths."""

    def __init__(self, directory, seed, routers, demands, kind="links"):
        rng = random.Random(seed)
        self.directory, self.kind = directory, kind
        self.topology = random_backbone(seed, routers, routers // 2 + 1, stubs=seed % 2)
        self.network = Network(self.topology)
        self.failures = [failed for failed, _ in self.network.failures(kind)]
        pairs = rng.sample(list(itertools.permutations(self.network.routers[:routers], 2)), demands)
        self.demands = {pair: rng.uniform(1, 10) for pair in pairs}
        if seed % 2:
            self.demands[self.network.routers[-1], "r0"] = 2
        scale = 0.9 / self.mlu(INTACT)
        self.demands = {pair: round(rate * scale, 2) for pair, rate in self.demands.items()}

    def mlu(self, failed, tunnels=()):
        return self.network.utilisations(failed, self.demands, tunnels).max()

    def overload(self, phi, tunnels=()):
        return sum(max(0, self.mlu(failed, tunnels) - phi) for failed in self.failures)

    def run(self, theta, phi, *options):
        return run_json("optimize", write_topology(self.directory, self.topology), "--demands",
                        write_demands(self.directory, self.demands), "--theta", theta, "--phi", phi,
                        "--failures", self.kind, *options, status=None)

    def solve(self, theta, phi, **options):
        return solve_in_full(self.network, self.demands, [(INTACT, theta)],
                             [(failed, phi) for failed in self.failures], **options)

    def least_mlu(self, failed=INTACT, **options):
        return solve_in_full(self.network, self.demands, [], [(failed, 0)], **options)

    def check_report(self, answer, phi):
        tunnels = answer["tunnels"]
        assert answer["mlu"] == near(self.mlu(INTACT, tunnels))
        assert answer["overload"] == near(self.overload(phi, tunnels))
        assert answer["shortest_path_overload"] == near(self.overload(phi))
        assert {frozenset(row["failed"]) for row in answer["failures"]} == set(self.failures)
        for row in answer["failures"]:
            assert row["mlu"] == near(self.mlu(frozenset(row["failed"]), tunnels))
            assert row["shortest_path_mlu"] == near(self.mlu(frozenset(row["failed"])))


@pytest.mark.parametrize("number", range(4))
def test_public_networks(number):
    with reference_answers("overload.tsv").open() as stream:
        row = list(csv.DictReader(stream, delimiter="\t"))[number]
    feasible = row["least_overload"] != "infeasible"
    answer = run_json("optimize", public_data(f"repetita/{row['network']}.graph"), "--demands",
                      public_data(f"repetita/{row['network']}.demands"), "--scale", row["scale"],
                      "--theta", row["theta"], "--phi", row["phi"], status=int(not feasible))
    assert answer["feasible"] == feasible
    for key in "shortest_path_mlu", "shortest_path_overload":
        assert answer[key] == pytest.approx(float(row[key]), abs=1e-6)
    if feasible:
        assert answer["overload"] == pytest.approx(float(row["least_overload"]), abs=2e-6)
        assert answer["optimal"]


@pytest.mark.parametrize("seed, kind, phi", [
    *((seed, "links", phi) for seed in range(4) for phi in (0, 0.9)),
    *((seed, kind, 0.7) for seed in (4, 5) for kind in ("routers", "srlgs", "pairs"))])
def test_split_optimum_equals_highs(tmp_path, seed, kind, phi):
    case = Case(tmp_path, seed, 6 if kind == "pairs" else 8, 16, kind)
    theta = round(case.least_mlu() + 0.02, 3)
    answer = case.run(theta, phi)
    case.check_report(answer, phi)
    assert answer["mlu"] <= theta + 1e-6
    assert answer["overload"] == near(case.solve(theta, phi))
    assert answer["optimal"] and answer["bound"] == near(answer["overload"])


@pytest.mark.parametrize("unsplit", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_an_infeasible_theta_yields_the_least_feasible(tmp_path, seed, unsplit):
    case = Case(tmp_path, seed, 6, 8)
    answer = case.run(0.1, 1, *["--min-tunnels"] * unsplit)
    assert not answer["feasible"] and answer["least_theta"]["optimal"]
    assert answer["least_theta"]["value"] == near(case.least_mlu(unsplit=unsplit))
    assert answer["mlu"] == near(answer["least_theta"]["value"])


def test_lower_bounds_are_each_failures_own_optimum(tmp_path):
    case = Case(tmp_path, 1, 7, 14)
    answer = case.run(1, 1, "--lower-bounds")
    for row in [answer, *answer["failures"]]:
        assert row["lower_bound"] == near(case.least_mlu(frozenset(row.get("failed", ()))))


@pytest.mark.parametrize("seed", range(6))
def test_both_unsplit_steps_equal_highs(tmp_path, seed):
    case = Case(tmp_path, seed, 6, 9)
    answer = case.run(0.91, 0.8, "--min-tunnels", "--lambda", 0.04)
    case.check_report(answer, 0.8)
    assert answer["first_step"]["value"] == near(case.solve(0.91, 0.76, unsplit=True))
    assert answer["first_step"]["optimal"] and answer["tunnel_count"]["optimal"]
    limits = [(frozenset(row["failed"]), row["limit"]) for row in answer["failures"]]
    assert sum(limit - 0.8 for _, limit in limits) == near(answer["first_step"]["value"])
    assert all(row["mlu"] <= row["limit"] + 1e-6 for row in [answer, *answer["failures"]])
    assert all(tunnel["share"] == 1 for tunnel in answer["tunnels"])
    assert len(answer["tunnels"]) == near(solve_in_full(
        case.network, case.demands, [(INTACT, 0.91), *limits], [], unsplit=True, tunnel_cost=1))


@pytest.mark.parametrize("seed", [0, 2])
def test_unsplit_equals_brute_force(tmp_path, seed):
    case = Case(tmp_path, seed, 5, 4)
    choices = [[[]] + [[{"from": a, "to": b, "via": via, "share": 1}]
                       for via in case.network.routers if via not in (a, b)]
               for a, b in case.demands]
    routings = [sum(choice, []) for choice in itertools.product(*choices)]
    least = min(case.overload(0.5, tunnels) for tunnels in routings
                if case.mlu(INTACT, tunnels) <= 0.91)
    assert case.run(0.91, 0.5, "--min-tunnels", "--lambda", 0)["overload"] == near(least)


def test_blacklist_and_latency_rule(tmp_path):
    case = Case(tmp_path, 0, 8, 30)
    places = {f"r{at}": ("EU" if at < 6 else "AS", f"c{at // 4}", f"s{at % 4 // 3}")
              for at in range(8)}
    case.topology["routers"] = {name: dict(zip(("continent", "country", "site"), place))
                                for name, place in places.items()}

    def allowed(a, via, b):
        depth = max(depth for depth in range(4) if places[a][:depth] == places[b][:depth])
        return via != "r1" and places[via][:depth] == places[a][:depth]

    answer = case.run(0.91, 0.5, "--blacklist", "r1", "--waypoints", "local")
    assert all(allowed(tunnel["from"], tunnel["via"], tunnel["to"]) for tunnel in answer["tunnels"])
    assert answer["overload"] == near(case.solve(0.91, 0.5, allowed=allowed))
    assert answer["overload"] > case.run(0.91, 0.5, "--blacklist", "r1")["overload"] + 1e-3


@pytest.mark.parametrize("options", [[], ["--min-tunnels"]])
def test_the_order_of_the_files_changes_nothing(tmp_path, options):
    case = Case(tmp_path, 4, 8, 14)
    tunnels = case.run(0.91, 0.7, *options)["tunnels"]
    case.topology = shuffled(case.topology, 1)
    case.demands = dict(reversed(case.demands.items()))
    assert tunnels and case.run(0.91, 0.7, *options)["tunnels"] == tunnels
