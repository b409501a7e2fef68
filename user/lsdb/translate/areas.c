/* The links of a database that was joined from several levels or areas. */
#include "lsdb/translate/draft.h"

/* In place of an area: all links, and those of the backbone. */
enum {
    ANY_AREA = UINT16_MAX + 1,
    BACKBONE = 0
};

static int compare_known(const struct prefix *a, const struct prefix *b)
{
    if (!a->address.version || a->address.version != b->address.version)
        return 0;
    return address_equal(&a->address, &b->address) ? 1 : -1;
}

/* Whether two links between the same routers are one (positive), two (negative), or nothing says.
 */
static int compare_copies(const struct draft_link *a, const struct draft_link *b)
{
    const struct draft_end *x = a->ends, *y = b->ends;

    if (x->from.local_id && y->from.local_id)
        return x->from.local_id == y->from.local_id ? 1 : -1;
    return compare_known(&x->ipv4, &y->ipv4) ?: compare_known(&x->ipv6, &y->ipv6) ?: compare_known(&a->subnet, &b->subnet);
}

/* Leaves COPY in no area. */
static void merge(struct draft *draft, struct draft_link *link, struct draft_link *copy)
{
    if (link->ends[0].from.metric != copy->ends[0].from.metric ||
        link->ends[1].from.metric != copy->ends[1].from.metric)
        findings_add(&draft->findings, FINDING_LEVEL_METRICS, "%s to %s",
                     draft_title(draft, link->ends[0].id), draft_title(draft, link->ends[1].id));
    if (!link->subnet.address.version)
        link->subnet = copy->subnet;
    link->area = link->area ?: copy->area;
    copy->area = 0;
}

/* IS-IS runs both levels on a link unless it is told not to, so there no evidence is needed. */
static void merge_copies(struct draft *draft, struct draft_link *links, uint32_t count)
{
    for (int needed = 1; needed >= (draft->lsdb->protocol == LSDB_OSPF); needed--) {
        for (struct draft_link *link = links; link < links + count; link++) {
            for (struct draft_link *copy = links; copy < links + count; copy++) {
                bool fits =
                    link->backbone ? !link->area : needed && link->area && link->area < copy->area;

                if (fits && copy->area && !copy->backbone && compare_copies(link, copy) >= needed)
                    merge(draft, link, copy);
            }
        }
    }
}

/* A member of a LAN is in an area only together with another. */
static void check_members(struct draft *draft, struct draft_link *members, uint32_t count)
{
    for (struct draft_link *member = members; member < members + count; member++) {
        bool in_area = false, in_backbone = false;

        for (const struct draft_link *other = members; other < members + count; other++) {
            in_area |= other != member && other->area == member->area;
            in_backbone |= other != member && other->backbone;
        }
        member->area = in_area ? member->area : 0;
        member->backbone &= in_backbone;
        if (!member->area && !member->backbone)
            findings_add(&draft->findings, FINDING_ONE_WAY, "%s to %s",
                         draft_title(draft, member->ends[0].id),
                         draft_title(draft, member->ends[1].id));
    }
}

/* The connected pieces of each area, of the backbone, and of the whole. */
struct pieces {
    struct dict members; /* a node and an area */
    u32_vec parts;
};

static uint32_t piece_of(struct pieces *pieces, lsdb_id node, uint32_t area)
{
    uint32_t member = dict_add(&pieces->members, (uint64_t[]){node, area}, 2 * sizeof node, NULL);

    if (member >= pieces->parts.count)
        vec_push(&pieces->parts, member);
    return draft_part_of(pieces->parts.at, member);
}

static void unite(struct pieces *pieces, const struct draft_link *link, uint32_t area)
{
    uint32_t a = piece_of(pieces, link->ends[0].id, area),
             b = piece_of(pieces, link->ends[1].id, area);

    pieces->parts.at[a] = b;
}

struct standing {
    uint32_t links; /* of a piece of the backbone */
    uint32_t main;  /* of a piece of the whole: its largest piece of the backbone, plus one */
    bool attached;  /* of a piece of an area: it has a router of that one */
};

static bool is_in_main(struct pieces *pieces, const struct standing *of, lsdb_id node)
{
    uint32_t member = dict_find(&pieces->members, (uint64_t[]){node, BACKBONE}, 2 * sizeof node);

    return member != NONE &&
           of[piece_of(pieces, node, ANY_AREA)].main == piece_of(pieces, node, BACKBONE) + 1;
}

/* Traffic between areas crosses the backbone. So what a second piece of it, or an area, joins to
 * the rest only through another area has no route there. */
static void drop_cut_off(struct draft *draft, struct pieces *pieces)
{
    struct standing *of = xcalloc(pieces->parts.count, sizeof *of);

    vec_each (link, &draft->links) {
        if (!link->backbone)
            continue;
        uint32_t piece = piece_of(pieces, link->ends[0].id, BACKBONE);
        struct standing *whole = &of[piece_of(pieces, link->ends[0].id, ANY_AREA)];

        if (++of[piece].links > (whole->main ? of[whole->main - 1].links : 0))
            whole->main = piece + 1;
    }
    vec_each (link, &draft->links) {
        for (unsigned side = 0; side < 2 && link->area; side++)
            of[piece_of(pieces, link->ends[side].id, link->area)].attached |=
                is_in_main(pieces, of, link->ends[side].id);
    }
    vec_each (link, &draft->links) {
        lsdb_id node = link->ends[0].id;

        if ((!link->area && !link->backbone) || !of[piece_of(pieces, node, ANY_AREA)].main)
            continue;
        link->backbone &= is_in_main(pieces, of, node);
        if (link->area && !of[piece_of(pieces, node, link->area)].attached)
            link->area = 0;
        if (!link->area && !link->backbone)
            findings_add(&draft->findings, FINDING_CUT_OFF, "%s to %s", draft_title(draft, node),
                         draft_title(draft, link->ends[1].id));
    }
    free(of);
}

void draft_join_areas(struct draft *draft)
{
    struct pieces pieces = {0};
    uint32_t kept = 0;

    if (!draft->lsdb->areas.count)
        return;
    for (uint32_t first = 0, count; first < draft->links.count; first += count) {
        struct draft_link *run = &draft->links.at[first];

        for (count = 1; first + count < draft->links.count &&
                        (run->lan || run[count].ends[0].id == run->ends[0].id) &&
                        run[count].ends[1].id == run->ends[1].id;)
            count++;
        (run->lan ? check_members : merge_copies)(draft, run, count);
    }
    vec_each (link, &draft->links) {
        link->backbone |= draft->lsdb->areas.at[link->area].transit;
        if (link->area || link->backbone)
            unite(&pieces, link, ANY_AREA);
        if (link->area)
            unite(&pieces, link, link->area);
        if (link->backbone)
            unite(&pieces, link, BACKBONE);
    }
    drop_cut_off(draft, &pieces);
    vec_each (link, &draft->links) {
        if (link->area || link->backbone)
            draft->links.at[kept++] = *link;
    }
    draft->links.count = kept;
    dict_free(&pieces.members);
    vec_free(&pieces.parts);
}
