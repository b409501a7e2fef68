"""Seeded random networks with what the papers assume away: ties, parallel links, metrics that
differ by direction, and mixed SRGBs and PHP modes. They are dicts for write_topology()."""
import random


def random_network(seed, routers=7, extra_links=5, *, max_metric=3, mixed=True, srlgs=0,
                   **settings):
    """A connected network of routers r0, r1... and links l0, l1...; it may have bridges.

    Every link's metric is a pair. `mixed` varies SRGBs and PHP modes, `srlgs` is a number of risk
    groups, and `settings` are top-level keys such as encap, scheme and depth.
    """
    rng = random.Random(seed)
    names = [f"r{i}" for i in range(routers)]
    pairs = [(names[i], rng.choice(names[:i])) for i in range(1, routers)]
    for _ in range(extra_links):
        pairs.append(rng.choice(pairs) if rng.random() < 0.2 else rng.sample(names, 2))
    links = [{"name": f"l{i}", "ends": list(ends), "metric": _metrics(rng, max_metric)}
             for i, ends in enumerate(pairs)]
    for group in range(srlgs):
        for link in rng.sample(links, min(len(links), rng.randint(2, 3))):
            link.setdefault("srlgs", []).append(f"g{group}")
    return {**settings, "routers": {name: _labels(rng) if mixed else {} for name in names},
            "links": links}


def _metrics(rng, most):
    there = rng.randint(1, most)
    return [there, rng.randint(1, most) if rng.random() < 0.3 else there]


def _labels(rng):
    first = rng.choice([16000, 16000, 20000, 40000])
    return {"srgb": [first, first + 7999], "php": rng.choice(["php", "no-php", "explicit-null"])}


def shuffled(network, seed):
    """The same network with its routers, its links and their ends in another order."""
    rng = random.Random(seed)
    routers = rng.sample(list(network["routers"].items()), len(network["routers"]))
    links = [{**link, "ends": link["ends"][::-1], "metric": link["metric"][::-1]}
             if rng.random() < 0.5 else link
             for link in rng.sample(network["links"], len(network["links"]))]
    return {**network, "routers": dict(routers), "links": links}
