/* Adjacency labels and End.X SIDs: the advertised ones that can be used, and default labels. */
#include <endian.h>

#include "lsdb/translate/draft.h"
#include "lsdb/translate/numbers.h"
#include "wire.h"

/* One router's labels and SIDs, as they are handed out. */
struct space {
    struct draft *draft;
    const struct draft_node *router;
    struct numbers defaults;
    struct dict taken; /* of labels, and of addresses */
};

static bool take(struct space *space, const void *key, size_t size)
{
    bool added;

    dict_add(&space->taken, key, size, &added);
    return added;
}

static bool take_label(struct space *space, uint32_t label)
{
    struct lsdb_range one = {label, 1};
    struct lsdb_range failures = {space->draft->failure_labels, WIRE_FAILURE_BLOCK_SIZE};

    return label >= LABEL_FIRST_UNRESERVED && label < LABEL_LIMIT &&
           !draft_overlap(one, space->router->srgb) && !draft_overlap(one, failures) &&
           take(space, &label, sizeof label);
}

static void add_segment(struct space *space, struct draft_end *end, const struct draft_node *to,
                        const struct lsdb_peer *advertised, bool down)
{
    struct draft *draft = space->draft;
    const struct lsdb_sid *sid = &advertised->sids[draft->compressed];
    struct draft_segment segment = {to, .down = down};

    if (!sid->address.version)
        sid = &advertised->sids[!draft->compressed];
    /* Only some routers remember a link that is down, so it must not keep another from a default.
     */
    bool in_the_way = down && advertised->label - space->defaults.first < space->defaults.count;

    if (!in_the_way && take_label(space, advertised->label)) {
        segment.label = advertised->label;
        numbers_reserve(&space->defaults, segment.label);
    } else if (advertised->label && !down) {
        findings_add(&draft->findings, FINDING_BAD_LABEL, "%u at %s", advertised->label,
                     space->router->name);
    }
    if (draft_sid_fits(draft, space->router, sid) &&
        take(space, &sid->address, sizeof sid->address))
        segment.sid = sid->address;
    else if (sid->address.version && !down)
        findings_add(&draft->findings, FINDING_BAD_SID, "%s at %s",
                     address_text(&sid->address).text, space->router->name);
    vec_push(&end->segments, segment);
}

/* A router may have several entries. */
static struct lsdb_peer peer_of(const struct lsdb_adjacency *from, lsdb_id router)
{
    struct lsdb_peer all = {0};

    vec_each (peer, &from->peers) {
        if (peer->router != router)
            continue;
        all.label = all.label ?: peer->label;
        for (size_t i = 0; i < ARRAY_SIZE(all.sids); i++)
            all.sids[i] = all.sids[i].address.version ? all.sids[i] : peer->sids[i];
    }
    return all;
}

/* Adds the segments of one end that are down, or those that are not. */
static void add_segments(struct space *space, uint32_t position, bool down)
{
    const struct draft_link *link = &space->draft->links.at[position / 2];
    struct draft_end *end = draft_end(space->draft, position);
    const struct lsdb_adjacency *from = &end->from;
    uint32_t count;

    if (!link->lan) {
        struct lsdb_peer own = {0, from->label, {from->sids[0], from->sids[1]}};

        if (link->down == down)
            add_segment(space, end, draft_end(space->draft, position ^ 1)->node, &own, down);
        return;
    }
    const struct draft_link *members = draft_members(space->draft, link, &count);

    for (const struct draft_link *other = members; other < members + count; other++) {
        struct lsdb_peer peer = peer_of(from, other->ends[0].id);

        if (other != link && (link->down || other->down) == down)
            add_segment(space, end, other->ends[0].node, &peer, down);
    }
}

static void claim_defaults(struct space *space)
{
    vec_each (position, &space->router->ends) {
        uint64_t key = space->draft->links.at[*position / 2].key;

        vec_each (segment, &draft_end(space->draft, *position)->segments) {
            uint64_t words[] = {htole64(key), htole64(segment->neighbor->id)};

            if (!segment->label)
                numbers_claim(&space->defaults, dict_hash_bytes(words, sizeof words),
                              &segment->label, segment->down);
        }
    }
}

static void label_router(struct draft *draft, const struct draft_node *router)
{
    struct space space = {
        draft, router,
        .defaults = numbers_new(router->default_labels.first, router->default_labels.count)};

    for (size_t i = 0; i < ARRAY_SIZE(router->sids); i++)
        take(&space, &router->sids[i].address, sizeof(struct address));
    for (int down = 0; down < 2; down++) {
        vec_each (position, &router->ends)
            add_segments(&space, *position, down);
    }
    /* A stock router has only the labels that it advertises. */
    if (!router->stock)
        claim_defaults(&space);
    numbers_assign(&space.defaults);
    dict_free(&space.taken);
}

void draft_label_links(struct draft *draft)
{
    vec_each (router, &draft->nodes) {
        if (router->kept)
            label_router(draft, router);
    }
}
