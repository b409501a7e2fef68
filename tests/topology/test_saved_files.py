"""Files as people save them, and files past the limits."""
import csv
import io
import json
import re
import subprocess

import pytest
import yaml

from support import run, run_json
from support.files import SAMPLES, convert, refusal, save

FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16be": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-rows": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
}
NAMES = ["Zürich", "NO", "010", "New York, NY", "null", "1e3", "true", "a: b", "#1", "東京", "😀",
         'say "hi"', "back\\slash\\", "R&amp;D", "<<", "a\u2028b", "-", "10G", "1:30", "[x]"]


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.iterdir()))
def test_encodings_and_line_ends(tmp_path, name):
    text = (SAMPLES / name).read_text()
    clean = convert(text)
    for form, encode in FORMS.items():
        assert run_json("convert", save(tmp_path, encode(text))) == clean, form


@pytest.mark.parametrize("name, keys", [
    ("ring.yaml", "routers|links|ends|metric|delay|capacity|latitude"),
    ("ring.csv", "from|to|metric|delay|capacity"),
    ("ring.gml", "graph|node|edge|label|source|target|weight"),
    ("ring.json", "nodes|links|source|target|name"),
    ("ring.graph", "label|src|dest"),
])
def test_letter_case_of_keys(name, keys):
    text = (SAMPLES / name).read_text()
    assert convert(re.sub(rf"\b({keys})\b", lambda key: key[0].upper(), text)) == convert(text)


@pytest.mark.parametrize("separator", ";\t")
def test_spreadsheet_export(separator):
    text = ("Backbone links: 2024;;;;\n;;;;\n From ;To;Metric;Delay;Capacity;;\n"
            '"Zürich";NO;10,0;2,5 ms;10 Gbps\n;;;;\nNO;010;20;500 µs;2,5 Gbit/s;\n'
            "010;Zürich;30;0,004s;100.000.000\n").replace(";", separator)
    assert convert(text) == run_json("convert", SAMPLES / "ring.csv")


def test_no_break_spaces_and_grouped_digits():
    links = convert("from,to,metric,capacity\n\xa0a,b\xa0,2 000,1\xa0500\xa0000\n")["links"]
    assert links == [{"name": "a-b", "ends": ["a", "b"], "metric": 2000, "capacity": "1.5M"}]
    text = (SAMPLES / "ring.graph").read_text()
    assert convert(text.replace(" ", "\xa0")) == convert(text)


def test_doubtful_text_is_named(tmp_path):
    assert 'net:2: "2.000" is ambiguous' in refusal(tmp_path, "from;to;metric\na;b;2.000\n")
    assert "net:3: this is not text" in refusal(tmp_path, "from,to\nä,ö\n".encode() + b"a,\xff")
    legacy = save(tmp_path, "from,to\nМосква,b\n".encode("cp1251"))
    assert "read as Windows-1252" in run("check", legacy).stdout


def test_no_link_is_taken_for_a_header_nor_a_header_for_a_link(tmp_path):
    assert 'header "from,to"' in refusal(tmp_path, "a,b\nb,c\nc,a\n")
    assert 'header "from,to"' in refusal(tmp_path, "router1,router2\nrouter2,router3\n")
    assert list(convert("from,to\na,b\nfrom,to\nb,c\n")["routers"]) == ["a", "b", "c"]


def chain_of_names():
    text = io.StringIO()
    csv.writer(text).writerows([("from", "to"), *zip(NAMES, NAMES[1:])])
    return text.getvalue()


def test_any_name_survives_csv_and_yaml():
    topology = convert(chain_of_names())
    assert list(topology["routers"]) == NAMES
    written = run("convert", "-", input=chain_of_names()).stdout
    assert convert(written) == yaml.safe_load(written) == topology
    assert convert(json.dumps(topology)) == topology


def test_graphviz_draws_every_name_as_it_is():
    dot = run("convert", "-", "--format", "dot", input=chain_of_names()).stdout
    drawn = json.loads(subprocess.run(["dot", "-Tjson"], input=dot, capture_output=True,
                                      text=True, check=True).stdout)
    assert [node["_ldraw_"][-1]["text"] for node in drawn["objects"]] == NAMES
    assert len(drawn["edges"]) == len(NAMES) - 1


def test_ten_thousand_routers_with_ten_prefixes_each(tmp_path):
    count = 10000
    routers = {f"r{i}": {"prefixes": [f"2001:db8:{i:x}:{j}::/64" for j in range(10)]}
               for i in range(count)}
    links = [{"ends": [f"r{i}", f"r{(i + step) % count}"]} for i in range(count) for step in (1, 7)]
    path = save(tmp_path, json.dumps({"routers": routers, "links": links}))
    result = run_json("check", path)
    assert (result["routers"], result["links"], result["bridges"]) == (count, 2 * count, [])


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 9))


@pytest.mark.parametrize("make, message", [
    (lambda: "routers: " + "[" * 100000, "deeper than the limit of 64"),
    (lambda: "graph [" + "a [" * 100000, "deeper than the limit of 64"),
    (lambda: "<graphml>" + "<a>" * 100000, "deeper than the limit of 64"),
    (lambda: ALIASES, "aliases expand past the limit"),
    (lambda: f"routers: [{'x' * 2000}]", "longer than the limit"),
    (lambda: "from,to\n" + "".join(f"a{i},b{i}\n" for i in range(30000)), "limit of 57343"),
    (lambda: "from,to\n" + "a,b\n" * 70000, "limit of 65535"),
], ids=["yaml", "gml", "xml", "aliases", "name", "routers", "links"])
def test_limits(tmp_path, make, message):
    assert message in refusal(tmp_path, make())


def test_size_limit(tmp_path):
    with open(tmp_path / "huge", "wb") as sparse:
        sparse.truncate(1 << 32)
    assert "limit of 64 MiB" in run("check", tmp_path / "huge", status=2).stderr


@pytest.mark.parametrize("doctype", ['[<!ENTITY name SYSTEM "name.txt">]', '[<!ENTITY name "x">]',
                                     'SYSTEM "names.dtd"'])
def test_xml_entities_are_refused(tmp_path, doctype):
    save(tmp_path, "outside", "name.txt")
    save(tmp_path, '<!ENTITY name "outside">', "names.dtd")
    text = (f"<!DOCTYPE graphml {doctype}><graphml><graph><node id='a'>"
            "<data key='label'>&name;</data></node></graph></graphml>")
    assert 'net:1: XML entity "name" is refused' in refusal(tmp_path, text)
