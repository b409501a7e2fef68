#include "protect/lower.h"

#include <string.h>

#define SID_BYTES 16
#define LABEL_BYTES 4
#define IPV6_HEADER_BYTES 40
#define SRH_FIXED_BYTES 8

unsigned lower_push_limit(const struct topology *topology, uint32_t router)
{
    unsigned most = topology->settings.encap == ENCAP_SRV6 ? FIB_MAX_SIDS : FIB_MAX_LABELS;
    unsigned msd = topology->routers.at[router].msd;

    return msd && msd < most ? msd : most;
}

unsigned lower_pushed_bytes(const struct topology *topology, unsigned length, bool reduced)
{
    if (topology->settings.encap == ENCAP_MPLS || !length)
        return length * LABEL_BYTES;

    unsigned in_srh = length - reduced;
    return IPV6_HEADER_BYTES + (in_srh ? SRH_FIXED_BYTES + in_srh * SID_BYTES : 0);
}

bool lower_append_label(struct wire_list *list, uint32_t label)
{
    if (list->length == FIB_MAX_LABELS)
        return false;
    list->labels[list->length++] = label;
    return true;
}

struct hop lower_next_hop(const struct topology *topology, uint32_t arc, uint32_t target)
{
    uint32_t neighbor = arc_far(topology, arc)->router;
    enum php php = neighbor == target ? topology->routers.at[target].php : PHP_KEEP;
    struct hop hop = {.port = port_of_arc(topology, arc)};

    if (topology->settings.encap == ENCAP_MPLS && php != PHP_POP)
        lower_append_label(&hop.push, php == PHP_KEEP ? node_label(topology, neighbor, target)
                                                      : LABEL_IPV4_NULL);
    return hop;
}

static bool lower_to_labels(const struct topology *topology, uint32_t at,
                            const struct segment *segments, uint32_t count, struct wire_list *list)
{
    for (const struct segment *segment = segments; segment < segments + count; segment++) {
        if (segment->router == at)
            continue;
        if (!lower_append_label(list, segment->arc == NONE
                                          ? node_label(topology, at, segment->router)
                                          : arc_near(topology, segment->arc)->label))
            return false;
        at = segment_end(topology, *segment);
    }
    return true;
}

/* An End.X with USD may leave IPv4 to be tunnelled round its link. */
#define EITHER_VERSION 46

struct sid_writer {
    const struct topology *topology;
    struct wire_list *list;
    unsigned room; /* bytes left in the last container */
    /* The router that the SIDs so far lead to. */
    uint32_t at;
};

static bool append_whole_sid(struct sid_writer *writer, const struct address *sid)
{
    if (writer->list->length == FIB_MAX_SIDS)
        return false;
    memcpy(writer->list->sids[writer->list->length++], sid->bytes, SID_BYTES);
    return true;
}

static bool append_csids(struct sid_writer *writer, const uint8_t *csids, unsigned size)
{
    if (writer->room < size) {
        if (!append_whole_sid(writer, &writer->topology->srv6.block.address))
            return false;
        writer->room = SID_BYTES - WIRE_CSID_BLOCK_BYTES;
    }
    memcpy(writer->list->sids[writer->list->length - 1] + SID_BYTES - writer->room, csids, size);
    writer->room -= size;
    return true;
}

static bool append_end_sid(struct sid_writer *writer, uint32_t router)
{
    const struct address *sid = &writer->topology->routers.at[router].end_sid;

    writer->at = router;
    if (!writer->topology->srv6.compressed)
        return append_whole_sid(writer, sid);
    return append_csids(writer, sid->bytes + WIRE_CSID_BLOCK_BYTES, WIRE_CSID_BYTES);
}

/* A SID lies in its owner's locator, so it also does the work of a node segment to the owner. */
static bool append_function(struct sid_writer *writer, uint32_t owner, const struct address *sid)
{
    const uint8_t *node_and_function = sid->bytes + WIRE_CSID_BLOCK_BYTES;

    if (!writer->topology->srv6.compressed)
        return append_whole_sid(writer, sid);
    if (router_compresses_functions(&writer->topology->routers.at[owner]) && writer->at == owner)
        return append_csids(writer, node_and_function + WIRE_CSID_BYTES, WIRE_CSID_BYTES);
    if (!append_csids(writer, node_and_function, 2 * WIRE_CSID_BYTES))
        return false;
    /* Linux 6.1 has NEXT-CSID for End alone, so nothing may follow another of its SIDs. */
    if (!router_compresses_functions(&writer->topology->routers.at[owner]))
        writer->room = 0;
    return true;
}

/* End.DT46 needs a VRF on a stock router that `export` sets up. Nearly all that a tunnel carries is
 * IPv6. Other stock routers have some of these SIDs, or else an End with USD. */
static const struct address *decapsulating_sid(const struct router *router, unsigned version)
{
    const struct address *sid = version == 4 ? &router->dt4_sid : &router->dt6_sid;
    bool prefers_either = version == EITHER_VERSION && !router_is_exported(router);

    if (router->dt46_sid.version && (prefers_either || !sid->version))
        return &router->dt46_sid;
    return sid->version ? sid : &router->end_sid;
}

static bool lower_to_sids(const struct topology *topology, uint32_t start,
                          const struct segment *segments, uint32_t count, unsigned version,
                          struct wire_list *list)
{
    struct sid_writer writer = {.topology = topology, .list = list, .at = start};
    uint32_t bound_for = start; /* a node segment's end is written only when another follows */

    for (const struct segment *segment = segments; segment < segments + count; segment++) {
        if (segment->arc != NONE) {
            if (!append_function(&writer, bound_for, &arc_near(topology, segment->arc)->sid))
                return false;
            writer.at = segment_end(topology, *segment);
        } else if (bound_for != writer.at && bound_for != segment->router) {
            if (!append_end_sid(&writer, bound_for))
                return false;
        }
        bound_for = segment_end(topology, *segment);
    }

    return append_function(&writer, bound_for,
                           decapsulating_sid(&topology->routers.at[bound_for], version));
}

bool lower_segments(const struct topology *topology, uint32_t start, const struct segment *segments,
                    uint32_t count, unsigned version, struct wire_list *list)
{
    list->length = 0;
    if (topology->settings.encap == ENCAP_SRV6)
        return lower_to_sids(topology, start, segments, count, version, list);
    return lower_to_labels(topology, start, segments, count, list);
}

bool lower_tunnel(const struct topology *topology, uint32_t via, const struct segment *segments,
                  uint32_t count, struct hop *hop)
{
    hop->port = port_of_arc(topology, via);
    hop->priority = 0;
    return lower_segments(topology, arc_far(topology, via)->router, segments, count, EITHER_VERSION,
                          &hop->push);
}
