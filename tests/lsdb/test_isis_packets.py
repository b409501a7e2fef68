"""Single LSPs: versions, ageing, damage and authentication."""
import hmac

import pytest
from scapy.contrib import isis

from support.lsdb import Database, lsp, neighbor, prefix, ring, tlv


@pytest.fixture
def database():
    with Database("isis", 2, ring(3)) as three_routers:
        yield three_routers


def test_only_a_newer_lsp_replaces_and_only_new_contents_are_a_change(database):
    links = neighbor(2), neighbor(3)
    assert database.put(lsp(1, *links)) == "same"
    assert database.put(lsp(1, *links, tlv(10, b"\x36", bytes(16)), seqnum=5)) == "refreshed"
    assert database.put(lsp(1, neighbor(2), seqnum=4)) == "older"
    assert database.put(lsp(1, *links, seqnum=6, typeblock="L1+L2+OL")) == "changed"
    assert database.topology()["routers"]["r1"]["transit"] is False


def test_a_purge_removes_its_fragment_and_keeps_older_copies_out(database):
    fragment = lsp(1, prefix("192.0.2.0/24"), fragment=1)
    assert database.put(fragment) == "changed"
    assert "prefixes" in database.topology()["routers"]["r1"]
    assert database.put(lsp(1, fragment=1, lifetime=0, checksum=0)) == "changed"
    assert database.put(fragment) == "older"
    assert "prefixes" not in database.topology()["routers"]["r1"]


def test_fragments_mean_nothing_without_the_first(database):
    assert database.put(lsp(3, neighbor(1), neighbor(2), fragment=1)) == "changed"
    assert database.put(lsp(3, lifetime=0)) == "changed"
    assert list(database.topology()["routers"]) == ["r1", "r2"]


def test_an_lsp_ends_with_its_lifetime(database):
    database.put(lsp(3, neighbor(1), neighbor(2), seqnum=2, lifetime=100))
    assert database.ask("at", 99) == "same"
    assert database.ask("at", 100) == "changed"
    assert list(database.topology()["routers"]) == ["r1", "r2"]


GOOD = lsp(1, neighbor(2, 77), seqnum=9)
BAD = {
    "checksum is wrong": GOOD[:-1] + b"x",
    "gives its length as": GOOD[:-1],
    "ends inside its header": GOOD[:20],
    "not an IS-IS LSP": GOOD[1:],
    "of level 1, not 2": lsp(1, level=1, seqnum=9),
    "system ids of 6 bytes": GOOD[:3] + b"\x08" + GOOD[4:],
    "sequence number is 0": lsp(7, seqnum=0),
    "0000.0000.0001.00-00: TLV 22 is malformed": lsp(1, tlv(22, bytes(10), b"\x09"), seqnum=9),
    "TLV 135 is malformed": lsp(1, tlv(135, bytes(4), [33], bytes(5)), seqnum=9),
    "TLV 200 is malformed": lsp(1, isis.ISIS_GenericTlv(type=200, len=99), seqnum=9, name=False),
}


@pytest.mark.parametrize("reason", BAD)
def test_a_bad_lsp_is_refused_and_changes_nothing(database, reason):
    before = database.topology()
    assert reason in database.put(BAD[reason])
    assert database.topology() == before
    assert database.put(GOOD + bytes(20)) == "changed"  # with a frame's padding


def test_authentication_of_lsps(database):
    blank = lsp(1, tlv(10, b"\x36", bytes(16)), name=False, lifetime=0, checksum=0)
    signed = lsp(1, tlv(10, b"\x36", hmac.digest(b"secret", blank, "md5")), name=False)
    for packet in signed, lsp(1, tlv(10, b"\x01secret")):
        assert database.ask("check secret", packet.hex()) == "authentic"
        assert "another password" in database.ask("check secre", packet.hex())
    assert "not authenticated" in database.ask("check secret", lsp(1).hex())
    assert "type 3" in database.ask("check secret", lsp(1, tlv(10, b"\x03", bytes(22))).hex())


@pytest.mark.parametrize("kind", [isis.ISIS_P2P_Hello, isis.ISIS_L2_CSNP, isis.ISIS_L1_PSNP])
def test_signing(database, kind):
    def pdu(*tlvs):
        return bytes(isis.ISIS_CommonHdr() / kind(tlvs=list(tlvs)))

    digest = hmac.digest(b"secret", pdu(tlv(10, b"\x36", bytes(16))), "md5")
    assert database.ask("sign 54 secret", pdu().hex()) == pdu(tlv(10, b"\x36", digest)).hex()
    assert database.ask("sign 1 secret", pdu().hex()) == pdu(tlv(10, b"\x01secret")).hex()
