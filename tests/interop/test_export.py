"""export, as far as it can be judged without a kernel."""
import subprocess

import pytest

from support import TOPO, run, run_json, write_topology

MIXED = TOPO / "mixed.yaml"


def rehearse(script, *args):
    """Runs a script whose commands only print their arguments, one to a line."""
    stubs = "".join(f"{name}() {{ printf '%s\\n' \"$@\"; }}\n"
                    for name in ("ip", "sysctl", "modprobe"))
    return subprocess.run(["sh", "-c", stubs + script, "script", *args], capture_output=True,
                          text=True)


def test_a_stock_target_pops_its_label_and_every_failure_label():
    commands = run_json("export", MIXED, "--router", "target")["routers"][0]["commands"]
    popped = {int(line.split()[4]) for line in commands if line.startswith("ip -M") and
              line.endswith("dev lo")}
    links = run_json("convert", MIXED, "--pin")["links"]
    assert popped == {16007, 900000 + 65536 + 7, *(900000 + link["id"] for link in links)}


def test_a_script_for_several_routers_runs_one_routers_part():
    script = run("export", MIXED, "--format", "iproute2").stdout
    assert rehearse(script).returncode == 2
    assert rehearse(script, "head").stdout == rehearse(
        run("export", MIXED, "--router", "head").stdout).stdout != ""


@pytest.mark.parametrize("encap", ["mpls", "srv6"])
def test_names_stay_text(tmp_path, encap):
    odd, interface = "$(exit) 'x') #", "a;$b'`\"*"
    topology = {"routers": {odd: {"stock": True, "edges": ["e&|"]}, "b": {"stock": True}},
                "links": [{"ends": [odd, "b"], "interfaces": interface, "vlan": 7}]}
    done = rehearse(run("export", write_topology(tmp_path, topology), "--encap", encap).stdout, odd)
    assert done.returncode == 0 and not done.stderr
    assert {interface, interface + ".7", "e&|"} <= set(done.stdout.splitlines())


def test_what_cannot_be_exported_is_refused(tmp_path):
    assert "stock: true" in run("export", TOPO / "fig1.yaml", status=2).stderr
    assert "runs Sidestep" in run("export", MIXED, "--router", "a", status=2).stderr
    assert "iproute2" in run("export", MIXED, "--format", "junos", status=2).stderr
    topology = {"encap": "srv6", "routers": {"a": {"stock": True}, "b": {}},
                "links": [{"ends": ["a", "b"]}],
                "policies": [{"from": "a", "to": "b", "segments": [{"link": "a-b"}]}]}
    assert "cannot start" in run("export", write_topology(tmp_path, topology), status=2).stderr
