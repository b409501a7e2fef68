"""The demo, from a copy of the programs outside the checkout."""
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from support import BUILD, TOPO, require, require_root, run, run_json, write_topology
from support.frr import DAEMONS


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_ti_lfa_stops_at_the_second_cut_and_ti_mfa_delivers(tmp_path, encap):
    require_root()
    for directory, program in (("bin", "sidestep"), ("sbin", "sidestepd")):
        (tmp_path / directory).mkdir()
        shutil.copy(BUILD / program, tmp_path / directory)
    with subprocess.Popen([tmp_path / "bin/sidestep", "demo", "--encap", encap, "--json"], cwd="/",
                          stdout=subprocess.PIPE) as demo:
        shown = json.load(demo.stdout)
    assert demo.returncode == 0 and shown["encap"] == encap
    assert [(step["scheme"], step["delivering"]) for step in shown["steps"]] == [
        ("ti-lfa", True), ("ti-lfa", True), ("ti-lfa", False), *[("ti-mfa", True)] * 4]
    assert all(step["path"][-1] == shown["to"] for step in shown["steps"] if step["delivering"])
    assert not list(Path("/run/netns").glob(f"sidestep.demo{demo.pid}.*"))


def test_a_network_with_nothing_to_show_is_refused(tmp_path):
    require_root()
    line = write_topology(tmp_path, {"routers": ["a", "b"], "links": [{"ends": ["a", "b"]}]})
    assert "found no two cuts" in run("demo", line, status=1).stderr


def test_the_same_cuts_are_made_under_frr_alone_and_with_sidestep():
    require_root()
    require(DAEMONS.exists(), "needs FRR")
    shown = run_json("demo", TOPO / "fig1.yaml", "--igp", "isis", timeout=600)
    assert [(step["sidestep"], len(step["cuts"]), step["delivering"]) for step in shown["steps"]] \
        == [(False, 1, True), (False, 2, True), (True, 1, True), (True, 2, True)]
    assert all(step["lost"] for step in shown["steps"][:2])
    alone, beside = shown["lossy"]
    assert (alone["sidestep"], beside["sidestep"]) == (False, True)
    assert alone["lost_later"] > 0 and beside["lost"] > 0
