/* Puts the interfaces of --edge into the local router's map, with the prefixes behind each.
 *
 * An IGP says that a router has a prefix, and not by which interface. That matters for a prefix
 * that other routers have too, whose traffic must move to them when its edge fails. So for each of
 * those the kernel is asked for its route. */
#pragma once

#include "router/igp/matcher.h"
#include "util/args.h"

/* The way by which the kernel sends a prefix. */
struct prefix_way {
    struct prefix prefix;
    unsigned ifindex;       /* 0: none is known, or there are several */
    struct address gateway; /* may be absent */
};

/* Zero is a new one. */
struct edges {
    VEC(struct prefix_way) ways; /* of the last translation, in order of prefix */
    uint32_t next_check;
};

void edges_free(struct edges *edges);

/* Adds the key `edges` to ROUTER, and an `edge` to those of its prefixes that are among SHARED and
 * lie behind one. */
void edges_complete(struct edges *edges, const struct matcher *matcher, const struct args *args,
                    struct document *document, struct node *router, const struct dict *shared);

/* Whether the kernel now has another way for a prefix. Each call asks about a few, in turn. */
bool edges_are_outdated(struct edges *edges);
