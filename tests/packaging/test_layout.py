"""What outlives a daemon is read by the next one, so it may not change unnoticed."""
import subprocess
import sys
from pathlib import Path

from support import ROOT

ADVICE = """The layout has changed. If this one has been released, raise FIB_LAYOUT_VERSION and let
the daemon take over from it, as user/dataplane/layout1.h does. Then record the new one:
    scripts/describe-layout.py >tests/packaging/layout.txt"""


def test_sizes_offsets_and_numbers_are_those_on_record():
    described = subprocess.run([sys.executable, "scripts/describe-layout.py"], cwd=ROOT, check=True,
                               stdout=subprocess.PIPE, text=True).stdout
    assert "FIB_PORT_EXPECTS_BFD" in described and "map port_counters" in described
    assert described == Path(__file__).with_name("layout.txt").read_text(), ADVICE
