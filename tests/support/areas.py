"""Networks of several areas, and the dumps of each area."""
import itertools
import random

from support.dumps import print_isis, print_ospf


def split(links, virtual=()):
    """A network for each area, from links (a, b, metric, areas). Area 0 is the backbone."""
    areas = {}
    for area in sorted({area for link in links for area in link[3]}):
        own = [(a, b, metric, metric) if area in held else None for a, b, metric, held in links]
        routers = sorted({router for link in filter(None, own) for router in link[:2]})
        areas[area] = {"routers": {n: f"r{n}" for n in routers}, "links": own, "lan": {},
                       "overloaded": set(), "area": f"49.{area:04}",
                       "virtual": () if area else virtual,
                       "guests": set(areas[0]["routers"]) if 0 in areas else set()}
    return areas


def texts(links, igp, dialects=None, **more):
    dialects = itertools.cycle(dialects or ["ios" if igp == "ospf" else "iosxr"])
    return ["r1#show\n" + (print_ospf(network, next(dialects), area) if igp == "ospf" else
                           print_isis(network, next(dialects), 1 if area else 2))
            for area, network in split(links, **more).items()]


def random_links(seed):
    """A ring of five, and two areas that each hang between two of its routers."""
    rng = random.Random(seed)
    pairs = [(n, n % 5 + 1, 0) for n in range(1, 6)]
    for area, borders in (1, (1, 3)), (2, (4, 5)):
        chain = [borders[0], *range(10 * area, 10 * area + 3), borders[1]]
        pairs += [(a, b, area) for a, b in [*zip(chain, chain[1:]), rng.sample(chain[:-1], 2)]]
    return [(a, b, rng.choice([1, 2, 3, 20]), {area}) for a, b, area in pairs]
