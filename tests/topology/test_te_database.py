"""What FRR's TE database leaves out is made up for, or said."""
import json

from support import run, run_json
from support.files import convert, links_of, refusal, warnings


def edge(vertex, local, remote=None, **more):
    family = "-v6" if ":" in local else ""
    return {"local-vertex-id": vertex, "metric": 10, **more, "edge-attributes": {
        f"local-address{family}": local, f"remote-address{family}": remote}}


def database(edges, subnets, routers=3):
    return json.dumps({"ted": {
        "name": "ISIS", "edges": edges,
        "vertices": [{"vertex-id": n, "name": f"r{n}", "router-id": f"192.0.2.{n}"}
                     for n in range(1, routers + 1)],
        "subnets": [{"subnet-id": net, "vertex-id": n, "metric": 30} for n, net in subnets]}})


def test_no_links_is_refused(tmp_path):
    message = refusal(tmp_path, database([], [(1, "10.0.0.0/30")]))
    assert "link-params" in message and "show isis database detail" in message


def test_far_end_is_found_by_its_address():
    text = database([edge(2, "10.0.0.1", "10.0.0.0")], [(1, "10.0.0.0/31"), (2, "10.0.0.1/31")])
    assert convert(text)["links"] == [{"name": "r1-r2", "ends": ["r2", "r1"], "metric": [10, 30],
                                       "ipv4": ["10.0.0.1/31", "10.0.0.0/31"]}]
    assert not warnings(text)


def test_subnet_of_three_is_a_lan():
    topology = convert(database([edge(n, f"10.0.0.{n}", "10.0.0.3") for n in (1, 2, 3)],
                                [(n, f"10.0.0.{n}/24") for n in (1, 2, 3)]))
    assert not topology.get("links")
    assert [member["ipv4"] for member in topology["lans"][0]["members"]] == [
        "10.0.0.1/24", "10.0.0.2/24", "10.0.0.3/24"]


def test_unnumbered_link_gets_no_subnet():
    topology = convert(database([edge(1, "192.0.2.1", "192.0.2.2"), edge(1, "0.0.0.7")],
                                [(1, "0.0.0.7/32")]))
    assert links_of(topology, "ipv4") == [None] and "prefixes" not in topology["routers"]["r1"]


def test_end_x_sids_are_kept():
    sids = ["fd00:0:1:e001::", "fd00:0:2:e002::"]
    edges = [edge(n, f"2001:db8::{n}", f"2001:db8::{3 - n}",
                  **{"segment-routing-ipv6": [{"adj-sid": sids[n - 1]}]}) for n in (1, 2)]
    assert links_of(convert(database(edges, [], routers=2)), "sids") == [sids]
    assert links_of(convert(database(edges, [], routers=3)), "sids") == [None]


def test_missing_links_stand_beside_the_verdict(tmp_path):
    text = database([edge(1, "10.0.0.1", "10.0.0.2"), edge(2, "10.0.0.2", "10.0.0.1"),
                     edge(2, "10.0.1.1")], [(3, "10.0.2.1/30")])
    verdict = run("verify", "-", input=text).stdout.split("Every connected case is delivered.")[1]
    assert "lacks links" in verdict and "1 edge without a far end" in verdict
    assert "10.0.2.0/30" in verdict
    assert len(run_json("verify", "-", input=text)["warnings"]) == 2
    assert "lacks links" in run("report", "-", "-o", tmp_path / "page.html", input=text).stdout
    assert "without a far end" in (tmp_path / "page.html").read_text()


def test_network_without_links_proves_nothing():
    assert "proves nothing" in run("verify", "-", input="routers: [a, b]").stdout
