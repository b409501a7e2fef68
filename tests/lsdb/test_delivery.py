"""On any database, with nothing failed, every connected pair is delivered."""
import random
import re

import pytest
from scapy.utils import wrpcap

from support import public_data, run, run_json
from support.lsdb import end_x, isis_frame, locator, lsp, neighbor, prefix


def assert_delivered(*arguments):
    for encap in "mpls", "srv6":
        # The exit status also covers the prefixes that have several exits.
        [result] = run_json("verify", *arguments, "--encap", encap, "--failures", 0)["results"]
        assert result["delivered"] == result["connected"] > 0


def random_lsps(seed):
    """Routers that also advertise each other's locators, SIDs and loopbacks, and summaries."""
    rng = random.Random(seed)
    numbers = range(1, rng.randint(4, 8))
    pairs = [(n, rng.randrange(1, n)) for n in numbers[1:]] + [rng.sample(numbers, 2)]
    compressed = seed % 2

    def belongings(n):
        return [f"fd00:0:{n}::/48", f"fd00:0:{n}::/64", f"fd00:0:{n}::/128", f"fd00:0:{n}::1/128",
                f"fd00:0:{n}:e000::/52", f"fd00:1::{n}/128", f"192.0.2.{n}/32", "fd00::/32",
                "fd00::/44", "::/0", "fcbb:bb01::/32", f"fd00:0:{n}:f000::/52"]

    for n in numbers:
        own = belongings(n)
        ends = [a + b - n for a, b in pairs if n in (a, b)]
        tlvs = [neighbor(other, rng.randint(1, 9),
                         end_x(52 if compressed else 5, f"fd00:0:{n}:e00{i}::"))
                for i, other in enumerate(ends)]
        tlvs += [prefix(own[0], 1), prefix(own[5], 0), prefix(own[6], 0, index=n)]
        tlvs += [prefix(rng.choice(belongings(rng.choice(numbers))), rng.randint(0, 20),
                        down=rng.random() < 0.3) for _ in range(5)]
        if rng.random() < 0.9:
            tlvs.append(locator(own[0], (43, f"fd00:0:{n}::") if compressed else
                                (1, f"fd00:0:{n}::1")))
        if rng.random() < 0.3:
            tlvs.append(locator(belongings(rng.choice(numbers))[0]))
        yield lsp(n, *tlvs, level=1 + seed // 2 % 2)


@pytest.mark.parametrize("seed", range(16))
def test_random_databases(tmp_path, seed):
    wrpcap(str(tmp_path / "igp.pcap"), [isis_frame(pdu) for pdu in random_lsps(seed)])
    assert_delivered(tmp_path / "igp.pcap")


@pytest.mark.parametrize("name", [
    "eos-isis-mpls.txt", "eos-isis-srv6.txt", "frr-isis.pcap", "ios-ospf-abr.txt", "iosxe-isis.txt",
    "iosxe-ospf-areas-lans.txt", "iosxr-isis-l1-l2.txt", "iosxr-isis-srv6-leak.txt",
    "iosxr-isis.txt", "junos-ospf.txt", "nxos-isis.txt", "ospfv3-ah.pcap", "ospfv3-broadcast.pcap",
    "topolograph-ospf.txt"])
def test_public_databases(name):
    path = public_data(f"lsdb/{name}")
    listed = run("check", path, "--database", "none", status=2).stderr
    checked = 0
    for database in ["all", *re.findall(r"(\S+) \(\d+ routers\)", listed)]:
        if not run("convert", path, "--database", database, status=None).returncode:
            assert_delivered(path, "--database", database, "--depth", 0)
            checked += 1
    assert checked > 1
