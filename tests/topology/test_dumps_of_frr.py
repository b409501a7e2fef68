"""What a real FRR prints gives the same network as what it sends."""
import re
import subprocess
import sys

import pytest

from support import run, run_json
from support.files import save
from support.igp import IgpNetwork
from support.lab import wait_for

CAPTURE = """
import socket, struct, sys
wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
wire.bind(("l0", 3))
with open(sys.argv[1], "wb", buffering=0) as file:
    file.write(struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1))
    for _ in range(100000):
        frame = wire.recv(65535)
        file.write(struct.pack("=IIII", 0, 0, len(frame), len(frame)) + frame)
"""
COMMANDS = {"isis": ["show isis database detail"],
            "ospf": [f"show ip ospf database {kind}"
                     for kind in ("router", "network", "opaque-area")]}


def read(path, igp):
    """Empty while the file has no network yet."""
    done = run("convert", path, status=None)
    if igp == "ospf":  # FRR 8.4 prints an error in place of an adjacency SID
        return re.sub(r", labels: (\[.*?\]|\{.*?\}|\d+)", "", done.stdout)
    return done.stdout


@pytest.mark.parametrize("igp", COMMANDS)
def test_text_agrees_with_capture(tmp_path, igp):
    names = [f"backbone-router-{letter}" for letter in "dacb"]
    d, a, c, b = names
    capture = tmp_path / "capture"
    with IgpNetwork(tmp_path, igp, names, sr=True) as net:
        net.link(a, b, metric=(10, 30), kind="/31")
        net.link(a, b, metric=20)
        net.link(b, d, metric=7)
        net.lan([a, c, d], metric=5)
        if igp == "isis":
            net[b].instance += " set-overload-bit\n"
        net[a].processes["capture"] = net[a].spawn(sys.executable, "-c", CAPTURE, capture,
                                                   stdin=subprocess.DEVNULL)
        wait_for(capture.exists, "the capture")
        net.start_frr()
        seen = {}

        def whole_and_alike():
            seen["text"] = read(save(tmp_path, net[a].vtysh(*COMMANDS[igp]), "text"), igp)
            seen["wire"] = read(capture, igp)
            if not seen["text"] or seen["text"] != seen["wire"]:
                return None
            topology = run_json("convert", tmp_path / "text")
            members = [len(lan["members"]) for lan in topology.get("lans", [])]
            indexes = sorted(router["index"] for router in topology["routers"].values())
            whole = (len(topology["links"]), members, indexes) == (3, [3], [101, 102, 103, 104])
            return whole and topology

        try:
            topology = wait_for(whole_and_alike, "the text and the capture to agree", timeout=120)
        finally:
            print(seen.get("text"), seen.get("wire"))
    assert sorted(str(link["metric"]) for link in topology["links"]) == ["20", "7", "[10, 30]"]
    assert all(router["srgb"] == [17000, 24999] for router in
               run_json("convert", tmp_path / "text", "--pin")["routers"].values())
    if igp == "isis":
        assert list(topology["routers"]) == names and not topology["routers"][b]["transit"]
