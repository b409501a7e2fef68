"""LSPs and the user's label routes, alone and under protection."""
import pytest

from support import run, run_json, write_topology
from support.schemes import delivers_all, links_of, trace, verify

ADDRESS = "203.0.113.1"
PREFIX = "203.0.113.0/24"


def network(**routers):
    """The explicit path is a-b-c-d. The shortest is the link ad, and x is beside them all."""
    names = ["ab", "bc", "cd", "ad", "ax", "bx", "cx", "dx"]
    return {"routers": {"a": {}, "b": {}, "c": {}, "d": {"prefixes": [PREFIX]}, "x": {}, **routers},
            "links": [{"name": name, "ends": list(name), "metric": 5 if name == "ad" else 3}
                      for name in names]}


def with_lsp(labels=(101, 102, 3)):
    return {**network(), "lsps": [{"from": "a", "to": "d", "prefixes": [PREFIX],
                                   "path": ["ab", "bc", "cd"], "labels": list(labels)}]}


def with_routes(*more):
    """a pushes two labels, b swaps the top one, and c pops both."""
    return network(
        a={"label_ingress": [{"prefix": PREFIX, "label": 500}],
           "label_routes": [{"label": 500, "out": [600, 700], "link": "ab"}, *more]},
        b={"label_routes": [{"label": 600, "out": [601], "link": "bc"}]},
        c={"label_routes": [{"label": 601}, {"label": 700, "link": "cd"}]})


def follow(tmp_path, topology, scheme, failed=(), *options):
    traced = trace(write_topology(tmp_path, topology), "a", ADDRESS, failed, "--scheme", scheme,
                   *options)
    assert (traced["outcome"], traced["at"]) == ("delivered", "d")
    return traced


def stacks(traced):
    return [hop["stack"] for hop in traced["hops"]]


@pytest.mark.parametrize("scheme", ["none", "ti-mfa", "r-mpls", "backup-paths", "arborescence"])
def test_every_scheme_forwards_them(tmp_path, scheme):
    assert stacks(follow(tmp_path, with_lsp(), scheme)) == [[101], [102], []]
    assert stacks(follow(tmp_path, with_lsp([101, 102, 103]), scheme)) == [[101], [102], [103]]
    assert stacks(follow(tmp_path, with_routes(), scheme)) == [[600, 700], [601, 700], []]


@pytest.mark.parametrize("scheme", ["r-mpls", "facility", "backup-paths"])
@pytest.mark.parametrize("topology", [with_lsp(), with_routes()], ids=["lsp", "routes"])
def test_they_survive_any_link(tmp_path, topology, scheme):
    path = write_topology(tmp_path, topology)
    assert delivers_all(verify(path, scheme, 1, "--depth", 1))
    assert trace(path, "a", ADDRESS, ["bc"], "--scheme", "none")["outcome"] == "dropped"


def test_link_protection_rejoins_with_the_same_label(tmp_path):
    traced = follow(tmp_path, with_lsp(), "r-mpls", ["bc"])
    assert links_of(traced) == ["ab", "bx", "cx", "cd"]
    assert stacks(traced)[2] == [102]


@pytest.mark.parametrize("topology, merged", [(with_lsp(), [102]), (with_routes(), [601, 700])])
def test_node_protection_does_the_skipped_routers_work(tmp_path, topology, merged):
    traced = follow(tmp_path, topology, "r-mpls", ["ab", "bc", "bx"], "--protect", "node")
    assert links_of(traced) == ["ax", "cx", "cd"]
    assert stacks(traced)[1] == merged


def test_their_labels_count_toward_the_mtu(tmp_path):
    compiled = run_json("compile", write_topology(tmp_path, with_routes()), "--scheme", "none")
    assert compiled["summary"]["max_overhead"] == 8


def test_the_users_own_backup_comes_first(tmp_path):
    topology = with_routes({"label": 500, "link": "ad", "priority": 1000})
    assert links_of(follow(tmp_path, topology, "r-mpls", ["ab"])) == ["ad"]
    assert links_of(follow(tmp_path, topology, "r-mpls", ["ab", "ad"]))[:2] == ["ax", "bx"]


@pytest.mark.parametrize("topology, message", [
    ({**with_lsp(), "encap": "srv6"}, "need encap mpls"),
    (with_routes({"label": 500, "priority": 1}), "must be the only one of label 500"),
    (with_routes(*[{"label": 500, "link": "ad", "priority": i} for i in range(64)]),
     "has 65 routes"),
    ({**with_routes(), "msd": 1}, "can push 1"),
    (network(a={"label_ingress": [{"prefix": PREFIX, "label": 500}],
                "label_routes": [{"label": 500}]}), "leads nowhere"),
])
def test_what_cannot_be_forwarded_is_refused(tmp_path, topology, message):
    done = run("compile", write_topology(tmp_path, topology), status=2)
    assert message in done.stderr and "topology.yaml:" in done.stderr
