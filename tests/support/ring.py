"""Drives tests/tools/circulate.c, and builds its frames."""
import ipaddress
import struct
import subprocess

from support import BUILD

PAYLOAD = 64
SET_UP = """
echo 1 >/proc/sys/net/ipv6/conf/all/forwarding
# A stray frame can pull a queue over to another CPU, so get the MLD reports over with.
echo 1 >/proc/sys/net/ipv6/conf/default/mldv2_unsolicited_report_interval
for pair in feed:in turn:out; do
    ip link add ${pair%:*} numtxqueues 2 numrxqueues 2 type veth \
        peer name ${pair#*:} numtxqueues 2 numrxqueues 2
done
ip link set in address 02:00:00:00:00:01
for device in feed in out turn; do
    ip link set $device addrgenmode none multicast off arp off up
done
for try in $(seq 50); do
    [ "$(ip link show | grep -c 'state UP')" = 4 ] || sleep 0.1
done
ip -6 neighbour add fe80::2 lladdr 02:00:00:00:00:02 dev out
ip -6 route add default via fe80::2 dev out
sleep 0.3
exec "$@"
"""


class Ring:
    """A router's tables in a network namespace of their own, which ends with the process."""

    def __init__(self, topology, router, frames, dead_link=None):
        path = topology.with_suffix(".frames")
        path.write_bytes(b"".join(bytes([len(frame)]) + frame for frame in frames))
        tool = BUILD / "tools/circulate"
        self.process = subprocess.Popen(
            ["unshare", "--net", "sh", "-ec", SET_UP, "sh", tool, tool.with_suffix(".bpf.o"),
             topology, router, path, *([dead_link] if dead_link else [])],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.flows = int(self.process.stdout.readline())

    def rate(self, program, cores=1, in_flight=64):
        print(program, cores, in_flight, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()


def packed(address):
    return ipaddress.ip_address(address).packed


def udp(rng):
    return struct.pack("!4H", rng.randrange(1024, 65536), 9, 8 + PAYLOAD, 0) + bytes(PAYLOAD)


def ipv4(rng, destination):
    header = struct.pack("!BBHIBBH4B4s", 0x45, 0, 28 + PAYLOAD, 0x4000, 64, 17, 0, 192, 0, 2,
                         rng.randrange(1, 255), packed(destination))
    checksum = -sum(struct.unpack("!10H", header)) % 0xffff
    return header[:10] + struct.pack("!H", checksum) + header[12:] + udp(rng)


def ipv6(rng, destination, protocol, payload):
    return struct.pack("!IHBB16s16s", 6 << 28 | rng.randrange(1, 1 << 20), len(payload), protocol,
                       64, packed("2001:db8::1"), packed(destination)) + payload


def srh(sids, payload):
    """SIDS are those still to be visited, in travel order."""
    header = struct.pack("!6BH", 4, 2 * len(sids), 4, len(sids), len(sids) - 1, 0, 0)
    return header + b"".join(map(packed, reversed(sids))) + payload


def ethernet(packet, *labels):
    kind = 0x8847 if labels else {4: 0x0800, 6: 0x86dd}[packet[0] >> 4]
    stack = b"".join(struct.pack("!I", label << 12 | (depth == len(labels)) << 8 | 64)
                     for depth, label in enumerate(labels, 1))
    return bytes.fromhex("020000000001 020000000002") + struct.pack("!H", kind) + stack + packet
