"""The files, commands, options and JSON of release 0.1.0 keep working. Its binary is the judge."""
import collections
import json
import re
import subprocess

import pytest

from support import BUILD, ROOT, run_json
from support.released import missing_from, released, released_tree

pytestmark = pytest.mark.slow
# The sizes of tables follow the layout, and notes are prose.
MAY_DIFFER = {"bytes", "max_bytes", "table_bytes", "seconds", "notes"}
FILES = ["topo/europe.yaml", "topo/fig1.yaml", "topo/fig2.yaml", "topo/mixed.yaml",
         *(f"tests/topology/samples/{name}" for name in (
             "isis.json", "ring.clab.yml", "ring.csv", "ring.gml", "ring.graph",
             "ring.graphml", "ring.json", "ring.yaml", "sndlib.txt", "sndlib.xml",
             "weights.intra"))]
COMMANDS = [
    *(f"{verb} {file}" for file in FILES for verb in ("check", "convert")),
    "convert tests/topology/samples/every-key.yaml",
    *(f"{words} --encap {encap}" for encap in ("mpls", "srv6") for words in (
        "compile topo/fig2.yaml", "compile topo/europe.yaml --summary",
        "trace topo/europe.yaml --from madrid --to warsaw --fail par-mad",
        "verify topo/europe.yaml --failures 2",
        "verify topo/fig1.yaml --failures 2 --scheme ti-lfa")),
    "compile tests/topology/samples/every-key.yaml --encap mpls",
    "compare topo/fig2.yaml --failures 2",
    "backups topo/fig2.yaml --failures 1",
    "disjoint topo/europe.yaml --from madrid --to warsaw --from madrid --to warsaw --detours 2",
    "optimize topo/europe.yaml --demands topo/europe-demands.csv --theta 0.9 --phi 1.2",
]


def both(name, *words):
    return [subprocess.run([program, *words], cwd=released_tree(), capture_output=True, text=True,
                           timeout=300) for program in (released(name), BUILD / name)]


def allow_for_dead_routers(old, new, encap):
    """Europe's tables have since gained the repairs for a dead router, and no others."""
    repairs = run_json("compile", ROOT / "topo/europe.yaml", "--encap", encap)["repairs"]
    gained = collections.Counter(one["router"] for one in repairs if len(one["failed"]) == 3)
    if "summary" in old:
        old["summary"]["repairs"] += gained.total()
    else:
        old["tables"]["entries"] += gained.total()
        assert new["tables"]["max_entries"] - old["tables"].pop("max_entries") in \
            {0, *gained.values()}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_gives_the_answer_that_it_gave(command):
    old, new = both("sidestep", *command.split(), "--json")
    assert old.returncode in (0, 1), old.stderr
    assert new.returncode == old.returncode, new.stderr
    old, new = json.loads(old.stdout), json.loads(new.stdout)
    if command.startswith(("compile topo/europe.yaml", "verify topo/europe.yaml")):
        allow_for_dead_routers(old, new, command.split()[-1])
    assert not missing_from(new, old, ignore=MAY_DIFFER)


def test_every_command_has_the_options_that_it_had():
    table = (released_tree() / "user/cli/commands.def").read_text()
    verbs = re.findall(r"^COMMAND\((\w+)\)", table, re.MULTILINE)
    assert len(verbs) == 34
    for words in [["sidestepd"], *(["sidestep", *verb.split("_")] for verb in verbs)]:
        old, new = (set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", done.stdout, re.MULTILINE))
                    for done in both(*words, "--help"))
        assert old and old <= new, words


def test_the_schema_has_the_keys_that_it_had():
    def keys(schema, path=""):
        members = schema.items() if isinstance(schema, dict) else []
        return {found for key, value in members for found in (
            {f"{path}/{name}" for name in value} if key == "properties" else set())
            | keys(value, f"{path}/{key}")}

    old, new = (json.loads((root / "packaging/topology.schema.json").read_text())
                for root in (released_tree(), ROOT))
    assert len(keys(old)) > 50 and keys(old) <= keys(new)
