"""A lab with --igp on a kernel with MPLS, where FRR gives its stock routers labels."""
import json
from pathlib import Path

from support import require
from support.frr import DAEMONS, MGMTD
from support.guest import Guest
from support.lab import wait_for

# vtysh asks PAM who may use it.
PAM_FILES = [file for folder in ("/lib", "/usr/lib")
             for file in Path(folder).glob("*/security/pam_permit.so")]
# Without s-t, the only way is through the stock router.
NETWORK = {"routers": {"s": {}, "stock": {"stock": True}, "t": {"prefixes": ["203.0.113.0/24"]}},
           "links": [{"ends": ["s", "t"]}, {"ends": ["s", "stock"]}, {"ends": ["stock", "t"]}]}


def test_a_repair_crosses_a_stock_router_by_its_labels(tmp_path):
    require(DAEMONS.exists(), "needs FRR")
    programs = ["vtysh", *(DAEMONS / name for name in (*MGMTD, "zebra", "isisd", "bgpd"))]
    with Guest(tmp_path, PAM_FILES, programs=programs) as guest:
        guest.shell(f"mkdir -p /etc/frr /var/tmp /usr/lib; ln -s /usr/local/bin {DAEMONS}")
        guest.shell("mkdir /etc/pam.d; for step in auth account; do "
                    "echo $step sufficient pam_permit.so; done >/etc/pam.d/frr")
        file = guest.write("/tmp/net.yaml", json.dumps(NETWORK))
        guest.shell(f"sidestep lab up {file} --igp isis --probe-interval 1s")
        wait_for(lambda: not guest.shell("sidestep lab restore --all --wait",
                                         status=None).returncode, "convergence", timeout=400)
        assert "proto isis" in guest.shell("sidestep lab exec stock -- ip -M route").stdout
        guest.shell("kill -STOP $(cat /run/sidestep/lab-default/*.frr/isisd.pid)")
        guest.shell("sidestep lab fail s-t; sidestep lab exec s -- ping -c1 -w60 203.0.113.9")
