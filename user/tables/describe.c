#include "tables/describe.h"

#include <string.h>

#include "wire.h"

uint16_t describe_marked_link(const struct topology *topology, uint32_t label)
{
    uint32_t id = label - topology->failure_labels;

    return id < WIRE_TARGET_OFFSET ? id : 0;
}

static char *describe_marker(const struct topology *topology, uint32_t label)
{
    uint32_t link = topology_link_of_id(topology, describe_marked_link(topology, label));
    uint32_t target =
        topology_router_of_index(topology, label - topology->failure_labels - WIRE_TARGET_OFFSET);

    if (link != NONE)
        return xasprintf("failed %s", topology->links.at[link].name);
    return target == NONE ? xstrdup("") : xasprintf("target %s", topology->routers.at[target].name);
}

static char *describe_arc(const struct topology *topology, uint32_t *reader, uint32_t arc)
{
    *reader = arc_far(topology, arc)->router;
    if (topology->links.at[arc_link(arc)].kind == LINK_PAIR)
        return xasprintf("link %s to %s", arc_local_link(topology, arc)->name,
                         topology->routers.at[*reader].name);
    return xasprintf("link %s", topology->links.at[arc_link(arc)].name);
}

static char *describe_lsp_label(const struct topology *topology, uint32_t *reader, uint32_t label)
{
    vec_each (lsp, &topology->lsps) {
        for (uint32_t i = 0; i < lsp->arcs.count; i++) {
            if (lsp->labels.at[i] != label || arc_far(topology, lsp->arcs.at[i])->router != *reader)
                continue;
            *reader = lsp->to;
            return xasprintf("lsp %s", lsp->name);
        }
    }
    const char *name = topology->routers.at[*reader].name;
    *reader = NONE;
    return xasprintf("local to %s", name);
}

char *describe_label(const struct topology *topology, uint32_t *reader, uint32_t label)
{
    if (label - topology->failure_labels < WIRE_FAILURE_BLOCK_SIZE)
        return describe_marker(topology, label);
    if (label == LABEL_IPV4_NULL || label == LABEL_IPV6_NULL)
        return xstrdup("explicit null");
    if (*reader == NONE)
        return xstrdup("");

    const struct router *router = &topology->routers.at[*reader];
    uint32_t index = label - router->srgb.first;
    uint32_t owner = index < router->srgb.count ? topology_router_of_index(topology, index) : NONE;
    if (owner != NONE) {
        *reader = owner;
        return xstrdup(topology->routers.at[owner].name);
    }
    vec_each (arc, &router->arcs) {
        if (arc_near(topology, *arc)->label == label)
            return describe_arc(topology, reader, *arc);
    }
    return describe_lsp_label(topology, reader, label);
}

static uint32_t find_locator(const struct topology *topology, const struct address *sid)
{
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (prefix_contains(&topology->routers.at[router].locator, sid))
            return router;
    }
    return NONE;
}

static char *describe_whole_sid(const struct topology *topology, uint32_t *reader,
                                const struct address *sid)
{
    *reader = find_locator(topology, sid);
    if (*reader == NONE)
        return xstrdup("");
    const struct router *owner = &topology->routers.at[*reader];

    if (address_equal(sid, &owner->dt4_sid) || address_equal(sid, &owner->dt6_sid) ||
        address_equal(sid, &owner->dt46_sid))
        return xasprintf("decap at %s", owner->name);
    vec_each (arc, &owner->arcs) {
        if (address_equal(sid, &arc_near(topology, *arc)->sid))
            return describe_arc(topology, reader, *arc);
    }
    vec_each (edge, &owner->edges) {
        if (address_equal(sid, &edge->dx4_sid) || address_equal(sid, &edge->dx6_sid))
            return xasprintf("decap at %s to %s", owner->name, edge->interface);
    }
    return xstrdup(owner->name);
}

/* 0 past the end. */
static unsigned csid_at(const struct address *container, unsigned at)
{
    return at < sizeof container->bytes ? container->bytes[at] << 8 | container->bytes[at + 1] : 0;
}

/* Spells out the segment at *AT of a container, and moves past it. A function without a router's
 * id before it is READER's. */
static struct address expand_csid(const struct topology *topology, uint32_t reader,
                                  const struct address *container, unsigned *at)
{
    struct address sid = topology->srv6.block.address;

    if (csid_at(container, *at) < WIRE_FIRST_LOCAL_CSID) {
        memcpy(sid.bytes + WIRE_CSID_BLOCK_BYTES, container->bytes + *at, WIRE_CSID_BYTES);
        *at += WIRE_CSID_BYTES;
    } else if (reader != NONE) {
        sid = topology->routers.at[reader].locator.address;
    }
    if (csid_at(container, *at) >= WIRE_FIRST_LOCAL_CSID) {
        memcpy(sid.bytes + WIRE_CSID_BLOCK_BYTES + WIRE_CSID_BYTES, container->bytes + *at,
               WIRE_CSID_BYTES);
        *at += WIRE_CSID_BYTES;
    }
    return sid;
}

char *describe_sid(const struct topology *topology, uint32_t *reader, const struct address *sid)
{
    if (!topology->srv6.compressed || !prefix_contains(&topology->srv6.block, sid))
        return describe_whole_sid(topology, reader, sid);

    char *text = xstrdup("");
    for (unsigned at = WIRE_CSID_BLOCK_BYTES; csid_at(sid, at);) {
        struct address whole = expand_csid(topology, *reader, sid, &at);
        char *part = describe_whole_sid(topology, reader, &whole), *before = text;

        text = xasprintf("%s%s%s", before, *before ? ", " : "", part);
        free(before);
        free(part);
    }
    return text;
}
