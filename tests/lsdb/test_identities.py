"""The numbers in packets depend on the database alone, and stay while others come and go."""
import random

import pytest

from support.lsdb import Database, capability, lsp, neighbor, prefix, ring


def numbers(topology):
    """What each number in a packet means. Links that are down are left out."""
    meanings = {("index", router["index"]): name for name, router in topology["routers"].items()}
    for link in topology["links"]:
        if not link.get("down"):
            labels = link["labels"] if isinstance(link["labels"], list) else [link["labels"]] * 2
            meanings["id", link["id"]] = link["ends"]
            meanings |= {(end, label): link["ends"] for end, label in zip(link["ends"], labels)}
    return meanings


def network(edges, routers, sequence=1):
    """No segment routing, and enough neighbours for default labels to collide."""
    return {n: lsp(n, capability((16000, 300), (15000, 64)), seqnum=sequence,
                   *(neighbor(a + b - n) for a, b in edges if n in (a, b))) for n in routers}


@pytest.mark.parametrize("seed", range(2))
def test_a_number_never_changes_its_meaning_and_a_restart_changes_nothing(seed):
    rng = random.Random(seed)
    routers = rng.sample(range(1, 1 << 48), 40)
    chain = set(zip(routers, routers[1:]))
    chords = {(a, b) for a, b in (rng.sample(routers, 2) for _ in range(900)) if a < b}
    chords -= chain | {(b, a) for a, b in chain}
    packets = list(network(chain | chords, routers).values())
    with Database("isis", 2, packets) as veteran:
        veteran.ask("local", f"{routers[0]:x}")
        before = numbers(veteran.topology())
        gone = set(rng.sample(sorted(chords), 100))
        packets = list(network(chain | chords - gone, routers, sequence=2).values())
        for packet in packets:
            veteran.put(packet)
        topology = veteran.topology()
    assert sum(link.get("down", False) for link in topology["links"]) == 100
    after = numbers(topology)
    assert all(before[number] == after[number] for number in before.keys() & after.keys())
    assert 0 < len(after.keys() - before.keys()) < 0.05 * len(after)  # those that had collided
    rng.shuffle(packets)
    with Database("isis", 2, packets) as restarted:
        restarted.ask("local", f"{routers[-1]:x}")
        assert numbers(restarted.topology()) == after


def test_routers_that_want_one_index_both_give_it_up():
    def indexes(*routers):
        with Database("isis", 2, [lsp(n, *(neighbor(m) for m in routers if m != n))
                                  for n in routers]) as database:
            return [router["index"] for router in database.topology()["routers"].values()]

    [bystander, contested], rival = indexes(1, 2), 2 + 5999
    assert indexes(1, rival) == [bystander, contested]
    together = indexes(1, 2, rival)
    assert together[0] == bystander and contested not in together


def test_a_link_that_has_gone_stays_down_for_ten_minutes():
    with Database("isis", 2, ring(3, lambda n: [prefix(f"10.0.0.{n}/32")])) as database:
        before = database.topology()
        database.ask("at", 100)
        for n in 1, 2:
            database.put(lsp(n, neighbor(3 - n), seqnum=2))
        after = database.topology()
        assert after["links"] == [link | ({"down": True} if "r3" in link["ends"] else {})
                                  for link in before["links"]]
        assert after["routers"]["r3"]["index"] == before["routers"]["r3"]["index"]
        assert "prefixes" not in after["routers"]["r3"]
        database.ask("at", 699)
        assert len(database.topology()["links"]) == 3
        database.ask("at", 700)
        assert list(database.topology()["routers"]) == ["r1", "r2"]


def test_a_parallel_link_keeps_its_id_when_its_twin_fails():
    def both_routers(subnets, sequence):
        return [lsp(n, *(neighbor(3 - n) for _ in subnets), seqnum=sequence,
                    *(prefix(f"10.{subnet}.0.0/24") for subnet in subnets)) for n in (1, 2)]

    with Database("isis", 2, both_routers([1, 2], 1)) as database:
        ids = sorted(link["id"] for link in database.topology()["links"])
        alone = []
        for subnet in 1, 2:
            database.ask("forget")
            for packet in both_routers([subnet], 1 + subnet):
                database.put(packet)
            alone += [link["id"] for link in database.topology()["links"]]
        assert sorted(alone) == ids


def test_a_lan_stays_itself_when_its_designated_router_fails():
    def lan(designated, members, sequence):
        return [lsp(designated, *(neighbor(n, 0) for n in members), pseudonode=1),
                *(lsp(n, neighbor(designated, pseudonode=1), prefix("10.9.0.0/24"), seqnum=sequence)
                  for n in members)]

    with Database("isis", 2, lan(3, [1, 2, 3], 1)) as database:
        [before] = database.topology()["lans"]
        for packet in lan(2, [1, 2], 2):
            database.put(packet)
        before["members"][2]["down"] = True
        assert database.topology()["lans"] == [before]
