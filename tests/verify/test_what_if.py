"""The report's what-if, in headless Chromium, against trace and NetworkX."""
import random

import pytest
from selenium.webdriver import ActionChains, Keys

from support import TOPO, run_json, write_topology
from support.areas import random_links, texts
from support.files import save
from support.proof import ENCAPS, network, routers_of, run_in_shell, with_encap
from support.shared_networks import awkward_network, distances, link_names

QUICK = ["--schemes", "none", "--failures", 0, "--targets", 1]
READ_ANSWER = """
    const texts = selector => [...document.querySelectorAll(`#answer ${selector}`)]
        .map(node => node.textContent);
    return {outcome: texts("#outcome")[0], senders: texts(".sender"), links: texts(".over"),
        repaired: [...document.querySelectorAll("#answer tbody tr")]
            .map(row => row.classList.contains("repair")),
        drawn: document.querySelectorAll("#overlay .hop").length, command: texts("#command")[0],
        cutOff: texts("#cut-off")[0],
        noPath: texts("p").includes("No path is left between the two.")};
"""
ASK_ALL = f"""
    return arguments[0].map(([scheme, from, to, failed]) => {{
        byId("what-scheme").value = scheme;
        askWhatIf(from, to, failed);
        {READ_ANSWER}
    }});
"""


def assert_agrees(answer):
    traced = run_in_shell(answer["command"])
    shown = list(zip(answer["senders"], answer["links"], answer["repaired"]))
    hops = [(hop["router"], hop["link"], hop["repaired"]) for hop in traced["hops"]]
    assert answer["outcome"].split()[0] == traced["outcome"], answer
    assert answer["drawn"] == len(shown)
    if traced["outcome"] == "looped":
        # They may notice the loop at different hops.
        assert shown and all(one == other for one, other in zip(shown, hops)), answer
        return
    assert shown == hops, answer
    assert (f"metric {traced['metric']:,}" if traced["outcome"] == "delivered"
            else f"at {traced['at']}:") in answer["outcome"], answer


def random_cases(topology, seed, count):
    """Most failures lie near the ends, or the packet would seldom meet them."""
    draw = random.Random(seed)
    groups = sorted({group for link in topology["links"] for group in link["srlgs"]})
    for _ in range(count):
        ends = draw.sample(list(topology["routers"]), 2)
        nearby = [link["name"] for link in topology["links"] if set(link["ends"]) & set(ends)]
        failed = {*draw.sample(link_names(topology), draw.randint(0, 5)),
                  *draw.sample(nearby, len(nearby) // 3),
                  *draw.choice([[], [f"router {draw.choice(list(topology['routers']))}"],
                                [f"group {draw.choice(groups)}"]])}
        yield draw.choice(["ti-mfa"] * 4 + ["ti-lfa"] * 2 + ["none"]), *ends, sorted(failed)


@pytest.mark.parametrize("seed", range(6))
def test_paths_agree_with_trace(browser, show, tmp_path, seed):
    topology = {**with_encap(awkward_network(seed), ENCAPS[seed % 3]), "depth": 2 + seed // 5,
                "protect": ["link", "node", "link", "srlg"][seed * 3 // 2 % 4]}
    if seed % 5 > 2:
        topology["msd"] = 4 if seed % 3 == 0 else 2
    show(write_topology(tmp_path, topology), *QUICK)
    cases = list(random_cases(topology, seed, 40))
    answers = browser.execute_script(ASK_ALL, cases)
    for (_, source, target, failed), answer in zip(cases, answers):
        assert_agrees(answer)
        down = [name.removeprefix("router ") for name in failed] + [
            link["name"] for link in topology["links"] if f"group {link['srlgs'][0]}" in failed]
        assert answer["noPath"] == (
            target in set(distances(topology, source)) - set(distances(topology, source, down)))
    assert sum(any(answer["repaired"]) for answer in answers) >= 5


@pytest.mark.parametrize("seed", range(2))
def test_paths_among_guards_agree_with_trace(browser, show, tmp_path, seed):
    topology = with_encap(awkward_network(seed), ENCAPS[seed])
    show(write_topology(tmp_path, topology), *QUICK, "--guard")
    cases = [case for case in random_cases(topology, seed, 40) if case[0] != "none"]
    answers = browser.execute_script(ASK_ALL, cases)
    for answer in answers:
        assert "--guard" in answer["command"]
        assert_agrees(answer)
    assert sum(any(answer["repaired"]) for answer in answers) >= 5


def find(browser, selector):
    return browser.find_element("css selector", selector)


def click_map(browser, selector):
    ActionChains(browser).move_to_element(find(browser, selector)).click().perform()


def test_clicks_choose_two_routers_and_fail_the_rest(browser, show, tmp_path):
    topology = network("a b", "b c", "a d 2", "d c 2", "c e")
    for router, (latitude, longitude) in zip(topology["routers"].values(), [
            (0, 0), (5, 5), (0, 10), (-5, 5), (1, 18)]):
        router.update(latitude=latitude, longitude=longitude)
    show(write_topology(tmp_path, topology), *QUICK)
    browser.execute_script("byId('frame').scrollIntoView()")
    for clicked, way, cut_off in [("#router-0", None, None), ("#router-4", "abce", None),
                                  ("#link-1", "abadce", "No router is cut off."),
                                  ("#router-3", "aba", "Cut off: "), ("#link-1", "abce", None)]:
        click_map(browser, clicked)
        answer = browser.execute_script(READ_ANSWER)
        if way:
            assert_agrees(answer)
            # The packet of a flow that the hash steers takes the same way here.
            assert routers_of(run_in_shell(answer["command"].removesuffix("--first"))) == list(way)
        assert not cut_off or answer["cutOff"].startswith(cut_off)

    find(browser, "#clear").click()
    find(browser, "#fail").send_keys("router c", Keys.ENTER)
    assert find(browser, "#cut-off").text == "Cut off: e"
    find(browser, "#failures button").click()
    assert find(browser, "#answer").text == ""


def test_a_part_of_a_name_finds_its_router(browser, show):
    show(TOPO / "europe.yaml", *QUICK)
    find(browser, "#find").send_keys("ZUR", Keys.ENTER)
    assert find(browser, ".picked title").get_attribute("textContent") == "zurich"
    find(browser, "#from").send_keys("nowhere", Keys.ENTER)
    assert find(browser, "#from").get_attribute("aria-invalid") == "true"


def test_the_command_keeps_odd_names_as_text(browser, show, tmp_path):
    names = ["-a", "$(false)", "it's;"]
    topology = {"routers": names, "links": [{"ends": [a, b]} for a, b in zip(names, names[1:])]}
    show(write_topology(tmp_path, topology, "my net.yaml"), *QUICK)
    [answer] = browser.execute_script(ASK_ALL, [["ti-mfa", names[0], names[2], []]])
    assert_agrees(answer)
    assert answer["senders"] == names[:2]


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_paths_between_areas_agree_with_trace(browser, show, tmp_path, igp):
    dump = save(tmp_path, "".join(texts(random_links(2), igp)), "dump")
    show(dump, "--database", "all", *QUICK)
    assert "only where the IGP allows" in find(browser, "#warnings").text
    topology, draw = run_json("convert", dump, "--database", "all"), random.Random(1)
    names = [link["name"] for link in topology["links"]]
    answers = browser.execute_script(ASK_ALL, [
        ("ti-mfa", *draw.sample(list(topology["routers"]), 2), draw.sample(names, 3))
        for _ in range(30)])
    for answer in answers:
        assert_agrees(answer)
    assert sum(any(answer["repaired"]) for answer in answers) >= 5
