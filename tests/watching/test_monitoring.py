"""The alert rules and the dashboard, in a real Prometheus that scrapes real daemons."""
import contextlib
import http.client
import json
import re
import shutil
import subprocess
import urllib.parse

import pytest
import yaml

from support import BUILD, ROOT, require
from support.day_two import FAR_HOST
from support.lab import inside, wait_for

RULES = ROOT / "packaging/monitoring/alerts.yaml"
DASHBOARD = ROOT / "packaging/monitoring/dashboard.json"
ALERTS = {rule["alert"]: rule for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}
ROUTER = "127.0.0.1:9583"


def promtool(*words, **options):
    require(shutil.which("promtool"), "needs Prometheus")
    done = subprocess.run(["promtool", *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def get(host, address, path):
    with inside(host.netns), contextlib.closing(http.client.HTTPConnection(address)) as client:
        client.request("GET", path)
        response = client.getresponse()
        return response.read().decode() if response.status == 200 else None


def query(host, expression):
    answer = get(host, "127.0.0.1:9090",
                 "/api/v1/query?" + urllib.parse.urlencode({"query": expression}))
    assert answer, expression
    return json.loads(answer)["data"]["result"]


def alerts(host, name):
    """Their labels, whether they fire or still wait for their time."""
    return [one["metric"] for one in query(host, f'ALERTS{{alertname="{name}"}}')]


@pytest.fixture(scope="module")
def watcher(started, tmp_path_factory):
    """Router a. It scrapes itself, and a guard that has neither its routing daemon nor its
    upstream."""
    require(shutil.which("prometheus"), "needs Prometheus")
    a, customer, folder = started["a"], started.customers["a"], tmp_path_factory.mktemp("tsdb")
    waiting = f"{customer.address[4]}:9583"
    (folder / "config").write_text(json.dumps({
        "global": {"scrape_interval": "200ms", "evaluation_interval": "200ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [{"job_name": "any", "static_configs": [{"targets": [ROUTER, waiting]}]}]
    }))
    guard = customer.spawn(BUILD / "sidestepd", "--guard", "--metrics", waiting,
                           "--upstream", "absent", stderr=subprocess.DEVNULL)
    a.keep("prometheus", f"--config.file={folder}/config", f"--storage.tsdb.path={folder}/data",
           "--web.listen-address=127.0.0.1:9090", "--log.level=error")

    def has_scraped():
        with contextlib.suppress(ConnectionError):
            return get(a, "127.0.0.1:9090", "/-/ready") and \
                len(query(a, "count_over_time(up[1m]) > 2 and up == 1")) == 2
    try:
        wait_for(has_scraped, "Prometheus")
        yield a
    finally:
        guard.terminate()
        guard.wait()


def test_promtool_accepts_the_rules_and_the_metrics(net):
    promtool("check", "rules", RULES)
    promtool("check", "metrics", input=get(net["a"], ROUTER, "/metrics"))


def test_every_query_of_the_dashboard_has_an_answer(net, watcher):
    dashboard = json.loads(DASHBOARD.read_text())
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)",
                                 dashboard["templating"]["list"][1]["query"]).groups()
    assert [one["metric"][label] for one in query(watcher, metric)] == [ROUTER]
    targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
    assert len(targets) > 10
    for target in targets:
        if net.role == "guard" and "edge" in target["expr"]:
            continue
        instance = ".*" if "upstream" in target["expr"] else ROUTER
        expression = target["expr"].replace("$instance", instance).replace("$__rate_interval", "1m")
        for one in wait_for(lambda: query(watcher, expression), expression, timeout=20):
            assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= set(one["metric"])


def test_every_rule_reads_real_metrics_and_a_healthy_router_raises_none(net, watcher):
    for name, rule in ALERTS.items():
        for metric in re.findall(r"sidestep_\w+", rule["expr"]):
            assert query(watcher, metric) or (net.role, metric) == ("guard", "sidestep_edge_up")
        for reason in re.findall(r"\w+", "".join(re.findall(r'reason=~"(.*?)"', rule["expr"]))):
            assert query(watcher, f'sidestep_drops_total{{reason="{reason}"}}'), reason
        assert ROUTER not in [one["instance"] for one in alerts(watcher, name)], name
    assert wait_for(lambda: alerts(watcher, "SidestepDatabaseStale"))
    assert wait_for(lambda: alerts(watcher, "SidestepUpstreamDown"))[0]["interface"] == "absent"


def test_real_trouble_raises_its_alerts(net, watcher):
    def raised(name):
        return wait_for(lambda: alerts(watcher, name), name)[0]

    for _ in range(4):
        net.mend("ac")
        net.settle().cut("ac", "carrier")
        net.wait_until_noticed("ac")
    assert raised("SidestepLinkDown")["interface"] == "ac"
    assert raised("SidestepLinkFlapping")["neighbour"] == "c"
    assert not alerts(watcher, "SidestepTrafficLost")
    with net.stream("a", "b", 4, 200, 100):
        net.damage({"ab-a": 0.1})
        assert raised("SidestepLinkLossy")["interface"] == "ab"
    if net.role == "guard":
        assert raised("SidestepLinkUnprotected")["interface"] == "ab"
    else:
        net.cut("ab", "carrier")
        net.wait_until_noticed("ab")
        net.customers["a"].run("ping", "-c1", "-W0.1", FAR_HOST[4], status=1)
        assert raised("SidestepTrafficLost")
        watcher.ip("link set dev cust down")
        assert raised("SidestepEdgeDown")["edge"] == "cust"
    watcher.stop()
    assert raised("SidestepDown")["instance"] == ROUTER
    wait_for(lambda: not alerts(watcher, "SidestepLinkDown"), "one alert in place of many")


def test_a_link_that_leaves_the_topology_stays_an_alert(tmp_path):
    labels = {"job": "any", "instance": "r", "interface": "eth1", "neighbour": "b"}
    link = ",".join(f'{key}="{value}"' for key, value in labels.items())
    router, rule = 'job="any",instance="r"', ALERTS["SidestepLinkDown"]
    firing = [{"exp_labels": {**labels, **rule["labels"]},
               "exp_annotations": {**rule["annotations"], "summary": "r does not use eth1 to b"}}]
    (tmp_path / "test").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [{
        "interval": "1m",
        "input_series": [
            {"series": f"sidestep_info{{{router}}}", "values": "1x60"},
            {"series": f'sidestep_link_info{{{link},link="old"}}', "values": "1x6 stale"},
            {"series": f'sidestep_link_up{{{router},link="old"}}', "values": "1x5 0 stale"},
            {"series": f'sidestep_link_info{{{link},link="new"}}', "values": "_x40 1x20"},
            {"series": f'sidestep_link_up{{{router},link="new"}}', "values": "_x40 1x20"}],
        "alert_rule_test": [{"eval_time": time, "alertname": "SidestepLinkDown", "exp_alerts": due}
                            for time, due in (("5m", []), ("30m", firing), ("45m", []))]}]}))
    promtool("test", "rules", tmp_path / "test")
