"""The stream by which tests and demos measure loss."""
import threading
import time

from support import require_root
from support.lab import Stream
from support.routers import Host


def test_a_patient_stream_tells_late_datagrams_from_lost_ones(request):
    require_root()
    source, sink = Host("source"), Host("sink")
    source.ip(f"link add wire type veth peer name wire netns {sink.netns}")
    for number, host in enumerate((source, sink), 1):
        request.addfinalizer(host.close)
        host.ip(f"address add 10.0.0.{number}/24 dev wire")
        host.ip("link set wire up")
    source.sysctl("ipv4/neigh/wire/retrans_time_ms", 100)
    source.sysctl("ipv4/neigh/wire/mcast_solicit", 100)

    with Stream(source.netns, sink.netns, "10.0.0.2", 50000, 64, 3000) as stream:
        # The source keeps its datagrams in a queue while ARP is not answered.
        sink.ip("link set wire arp off")
        source.ip("neigh flush dev wire")
        time.sleep(0.2)
        threading.Timer(0.5, sink.ip, ["link set wire arp on"]).start()
        assert stream.lost() == 0

        source.ip("route add blackhole 10.0.0.2")
        time.sleep(0.2)
        source.ip("route delete blackhole 10.0.0.2")
        assert stream.lost() > 0
