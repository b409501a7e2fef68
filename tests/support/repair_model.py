"""What a repair must be, by brute force in NetworkX. It lists whole paths, and shares no shortcut
with the compiler. Networks are the dicts of support.networks."""
import functools

import networkx as nx


class Model:
    def __init__(self, network):
        self.routers = list(network["routers"])
        self.links = {link["name"]: link for link in network["links"]}
        self.paths = functools.cache(self._paths)
        self.graph = functools.cache(self._graph)

    def _graph(self, avoided):
        """Each direction of a link is a node of its own, so that parallel links differ."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.routers)
        for name, link in self.links.items():
            if name not in avoided and not link.get("down"):
                for near, metric in zip(link["ends"], link["metric"]):
                    graph.add_edge(near, (name, near), weight=metric)
                    graph.add_edge((name, near), self.far_end(name, near), weight=0)
        return graph

    def _paths(self, source, target, avoided=frozenset()):
        """Every shortest path, as a tuple of (link, the router that sends)."""
        try:
            return {tuple(path[1::2]) for path in
                    nx.all_shortest_paths(self.graph(avoided), source, target, "weight")}
        except nx.NetworkXNoPath:
            return set()

    def far_end(self, link, near):
        one, other = self.links[link]["ends"]
        assert near in (one, other), f"{link} does not leave {near}"
        return other if near == one else one

    def links_at(self, router):
        return {name for name, link in self.links.items() if router in link["ends"]}

    def hops(self, router, target):
        """The equal-cost links, in order of id."""
        links = {path[0][0] for path in self.paths(router, target) if path}
        return sorted(links, key=lambda link: self.links[link].get("id", 0))

    def extend(self, walks, at, segment):
        """Follows one more segment on every equal-cost branch; also returns where it ends."""
        if "link" in segment:
            link = segment["link"]
            return {walk + ((link, at),) for walk in walks}, self.far_end(link, at)
        end = segment["node"]
        return {walk + path for walk in walks for path in self.paths(at, end)}, end

    def walks(self, repair):
        """Every way that a packet can go under the repair."""
        walks, at = {()}, repair["router"]
        for segment in [{"link": repair["via"]}, *repair["segments"], {"node": repair["target"]}]:
            walks, at = self.extend(walks, at, segment)
        return walks

    def fewest_segments(self, router, target, avoided):
        """Tries every list, shortest first, whose branches are all shortest remaining paths."""
        best = self.paths(router, target, avoided)
        starts = {path[:length] for path in best for length in range(1, len(path) + 1)}
        lists = [self.extend({()}, router, {"link": link}) for link in self.links_at(router)]
        for count in range(len(self.routers)):
            lists = [(walks, at) for walks, at in lists if walks and walks <= starts]
            if any(self.extend(walks, at, {"node": target})[0] <= best for walks, at in lists):
                return count
            lists = [self.extend(walks, at, segment) for walks, at in lists
                     for segment in [*({"node": node} for node in self.routers if node != at),
                                     *({"link": link} for link in self.links_at(at))]]
        raise AssertionError("adjacencies alone spell any path")

    def dead_router(self, router, target, failed):
        """A third router at which all the failed links end, or None."""
        common = set.intersection(*(set(self.links[link]["ends"]) for link in failed))
        return min(common - {router, target}, default=None)

    def shared_fate(self, repair, protect):
        """The failed links, with those that the kind of protection also avoids."""
        avoided = set(repair["failed"])
        for link in repair["failed"]:
            if protect == "srlg":
                groups = set(self.links[link].get("srlgs", []))
                avoided |= {name for name, other in self.links.items()
                            if groups & set(other.get("srlgs", []))}
            elif protect == "node" and link in self.links_at(repair["router"]):
                neighbor = self.far_end(link, repair["router"])
                if neighbor != repair["target"]:
                    avoided |= self.links_at(neighbor)
        return frozenset(avoided)
