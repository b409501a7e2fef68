"""Lists of links as inventories, LLDP and spreadsheets give them."""
import pytest

from support import run, run_json
from support.files import convert, links_of, refusal, save, warnings


@pytest.mark.parametrize("header", [
    "from,from_interface,to,to_interface",
    "Device A,Termination A,Device B,Termination B",
    "side_a_device,side_a_name,side_b_device,side_b_name",
    "A-End Router,A-End Port,Z-End Router,Z-End Port",
    "hostname,local_interface,neighbor_name,neighbor_interface",
    "Host,Local Intrfce,Device ID,Port ID",
    "localHostname,localPort,remoteSystemName,remotePortId",
    "node1,port1,node2,port2",
])
def test_headings(header):
    [link] = convert(f"{header}\nosl,eth1,ber,eth2\n")["links"]
    assert (link["ends"], link["interfaces"]) == (["osl", "ber"], ["eth1", "eth2"])


def test_a_routers_column_outranks_a_sites():
    topology = convert("Site A,Node A,Site Z,Node Z\nnorway,osl,germany,ber\n")
    assert topology["routers"] == {"osl": {"site": "norway"}, "ber": {"site": "germany"}}
    assert list(convert("Site A,Site Z\nnorway,germany\n")["routers"]) == ["norway", "germany"]


def test_lldp_lists_a_cable_from_both_ends_or_from_one():
    text = ("device,local port,neighbor,neighbor port\n"
            "osl,Gi0/1,ber.example.net,ge-0/0/1.0\nosl,Gi0/2,ber.example.net,ge-0/0/2\n"
            "osl,Gi0/3,,\nber,ge-0/0/2,osl,GigabitEthernet0/2\n"
            "ber,ge-0/0/1,osl,GigabitEthernet0/1\nber,ge-0/0/3,rom,Ethernet1/1\n")
    assert links_of(convert(text), "ends") == [["osl", "ber"], ["osl", "ber"], ["ber", "rom"]]
    assert '"ber.example.net" is taken to be "ber"' in warnings(text)


def test_mirrored_rows_are_one_link_unless_asked():
    text = "from,to,metric\nx,y,1\nx,y,5\ny,z,2\ny,x,5\ny,x,1\nz,y,3\n"
    assert links_of(convert(text), "metric") == [1, 5, [2, 3]]
    assert "--literal" in warnings(text)
    assert links_of(convert(text, "--literal"), "metric") == [1, 5, 2, 5, 1, 3]


def test_a_mirror_is_a_parallel_link_if_it_is_the_exception_or_has_other_ports():
    text = "from,to\nx,y\ny,z\ny,x\n"
    assert len(convert(text)["links"]) == 3 and "line 4" in warnings(text)
    text = "from,port a,to,port b\nx,e1,y,e1\ny,e2,x,e2\n"
    assert len(convert(text)["links"]) == 2 and not warnings(text)


def test_bundles():
    text = ("from,to,speed,lag,status\nx,y,10G,ae0,up\ny,x,10G,ae0,up\nx,y,10G,ae0,down\n"
            "x,y,10G,-,up\ny,z,4 x 25G,,up\n")
    assert links_of(convert(text), "capacity") == ["20G", "10G", "100G"]
    assert len(convert(text, "--literal")["links"]) == 5


def test_status_and_length():
    text = ("from,to,status,length,length_unit\nx,y,Connected,40,km\ny,z,Planned,2000,m\n"
            "z,x,green,,\n")
    topology = convert(text)
    assert links_of(topology, "down") == [None, True, None]
    assert links_of(topology, "delay") == ["200us", "10us", None]
    assert 'status "green" on line 4 is not known' in warnings(text)


@pytest.mark.parametrize("text, warning", [
    ("from,to\nosl,ber\nBer,rom\n", '"ber" on line 2 and "Ber" on line 3'),
    ("from,to\nosl,ber\nber.example.net,rom\n", '"ber" on line 2 and "ber.example.net"'),
    ("from,to,speed\nosl,ber,1000\n", "capacity 1000 on line 2 has no unit"),
])
@pytest.mark.parametrize("command", [
    ["check"], ["convert"], ["compile"], ["verify", "--json"], ["backups", "--failures", 1],
    ["trace", "--from", "osl", "--to", "ber"]], ids=lambda command: command[0])
def test_every_command_warns(text, warning, command):
    said = run(command[0], "-", *command[1:], input=text, status=None).stderr
    assert said.count(warning) == 1 and f"standard input: warning: {warning}" in said


def test_names_in_one_domain_are_no_twins():
    assert not warnings("from,to\nr1.paris,r1.lyon\n")


def test_row_without_an_end_is_refused(tmp_path):
    assert 'net:2: the row has nothing under "Node B"' in refusal(tmp_path, "Node A,Node B\nx,\n")


@pytest.mark.parametrize("matrix", [
    ",x,y,z\nx,0,3G,-\ny,1G,0,\nz,0,0,0\n",
    "Busy hour\nfrom/to (Gbit/s);y;x;Total\nx;3,0;;3\ny;;1;1\nTotal;3;1;4\n",
])
def test_demand_matrix_goes_from_row_to_column(tmp_path, matrix):
    network = "routers: [x, y, z]\nlinks: [{ends: [x, y], capacity: [10G, 5G]}, " \
              "{ends: [y, z], capacity: 1G}]"
    result = run_json("optimize", save(tmp_path, network), "--demands",
                      save(tmp_path, matrix, "matrix"), "--theta", 1, "--phi", 1)
    assert result["mlu"] == pytest.approx(0.3)


@pytest.mark.parametrize("total", ["Total,,,30G", ",SUM,,30G"])
def test_unknown_numbers_and_a_row_of_totals(total):
    text = f"from,to,metric,capacity\na,b,10,N/A\nb,c,?,10G\nc,a,10,-\n{total}\n"
    found = run_json("check", "-", input=text)
    assert (found["routers"], found["links"]) == (3, 3)
    assert [warning[:32] for warning in found["warnings"]] == ['"?" under "metric" on line 3, an']
    assert sum("N/A" in note or "line 5 is a row of totals" in note for note in found["notes"]) == 2
