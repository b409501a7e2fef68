"""Help, suggestions, the version, and bash completion."""
import re
import subprocess

import pytest

from support import BUILD, ROOT, TOPO, run
from support.files import save
from support.help import commands, options


def test_every_command_has_help_with_an_example_of_its_own_options():
    assert len(commands()) == (ROOT / "user/cli/commands.def").read_text().count("\nCOMMAND(")
    for command in commands():
        text = run(*command.split(), "--help").stdout
        example = text.split("\nExample:\n")[1]
        assert f"sidestep {command}" in example
        own = example.split(f"sidestep {command}")[1].split(" -- ")[0].split("|")[0]
        assert set(re.findall(r"--[\w-]+", own.split("\n")[0])) <= set(options(text))
        assert all((ROOT / path).exists() for path in re.findall(r"topo/[\w.-]+", example))


@pytest.mark.parametrize("words, meant", [
    (["chekc"], '"check"'),
    (["lab", "statsu"], '"lab status"'),
    (["check", "x", "--shceme", "none"], "--scheme"),
    (["check", TOPO / "europe.yaml", "--scheme", "tilfa"], '"ti-lfa"'),
    (["trace", TOPO / "europe.yaml", "--from", "prais", "--to", "london"], '"paris"'),
])
def test_mistyped_name_gets_a_suggestion(words, meant):
    assert f"did you mean {meant}?" in run(*words, status=2).stderr


@pytest.mark.parametrize("program", ["sidestep", "sidestepd"])
def test_version_is_the_packages(program):
    version = re.match(r"sidestep \((.*)\)", (ROOT / "debian/changelog").read_text())[1]
    shown = subprocess.check_output([BUILD / program, "--version"], text=True)
    assert shown == f"{program} {version}\n"


def complete(*words, cwd=ROOT):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _sidestep "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; printf '%s\\n' "${COMPREPLY[@]}" """
    source = ROOT / "packaging/completion/sidestep"
    return subprocess.check_output(["bash", "-c", script, source, BUILD / words[0], *words[1:]],
                                   text=True, cwd=cwd).strip().splitlines()


@pytest.mark.parametrize("line, expected", [
    ("sidestep conv", ["convert"]),
    ("sidestep lab resto", ["restore"]),
    ("sidestep convert x --ou", ["--output"]),
    ("sidestep lab up x --enc", ["--encap"]),
    ("sidestep verify x --encap ", ["mpls", "srv6"]),
    ("sidestep verify x --scheme arb", ["arborescence"]),
    ("sidestep trace topo/europe.yaml --from par", ["paris"]),
    ("sidestep trace topo/europe.yaml --fail mar-ma", ["mar-mad"]),
    ("sidestep check ", []),
    ("sidestepd x --xdp-mode n", ["native"]),
    ("sidestepd --igp ", ["isis", "ospf", "ospf6", "openfabric"]),
    ("sidestepd --igp isis --edge lo", ["lo"]),
    ("sidestep show top", ["topology"]),
])
def test_completion(line, expected):
    assert complete(*line.split(" ")) == expected


def test_completion_quotes_names(tmp_path):
    save(tmp_path, 'from,to\n"New York, NY",N$(echo x)&\n')
    assert complete("sidestep", "trace", "net", "--to", "N", cwd=tmp_path) == [
        r"New\ York\,\ NY", r"N\$\(echo\ x\)\&"]
