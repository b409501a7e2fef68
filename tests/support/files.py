"""Topology files for the tests of readers."""
from support import ROOT, run, run_json

SAMPLES = ROOT / "tests" / "topology" / "samples"


def save(directory, content, name="net"):
    path = directory / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def convert(text, *args):
    """The topology of a text, which is given on standard input."""
    return run_json("convert", "-", *args, input=text)


def notes(text):
    return "\n".join(run_json("check", "-", "--scheme", "none", input=text)["notes"])


def refusal(directory, content, *args):
    """The message for a bad file, which is called net in it."""
    save(directory, content)
    done = run("convert", "net", *args, status=2, cwd=directory)
    assert done.stdout == ""
    return done.stderr


def warnings(text, *args):
    return "\n".join(run_json("check", "-", "--scheme", "none", *args, input=text)["warnings"])


def links_of(topology, key):
    return [link.get(key) for link in topology.get("links", [])]
