/* Which prefixes of the tables are contested. A mark too many costs a lookup in the kernel for each
 * packet, and a mark too few sends packets the wrong way. So in doubt a prefix is marked. */
#include "router/host/parts.h"

static const struct fib_route *route_of(const struct fib *image, uint32_t number)
{
    return image_at(image, image_prefix_record(image, number)->route);
}

uint64_t host_hash_prefixes(const struct fib *image)
{
    uint64_t hash = 1;

    for (uint32_t i = 0; i < image->prefix_count; i++) {
        const struct fib_prefix *record = image_prefix_record(image, i);
        const uint64_t words[] = {hash, record->pattern.bits[0], record->pattern.bits[1],
                                  record->version << 8 | record->length};

        hash = dict_hash_bytes(words, sizeof words);
    }
    return hash;
}

static bool is_link_local(const struct prefix *prefix)
{
    static const struct prefix ipv4 = {{4, {169, 254}}, 16}, ipv6 = {{6, {0xfe, 0x80}}, 10};
    const struct prefix *range = prefix->address.version == 4 ? &ipv4 : &ipv6;

    return prefix->length >= range->length && prefix_contains(range, &prefix->address);
}

uint32_t host_find_overlap(const struct fib *image, const struct route *route,
                           const struct nlmsghdr *message)
{
    bool is_local = route->table == RT_TABLE_LOCAL;

    if ((route->table != RT_TABLE_MAIN && !is_local) || is_link_local(&route->prefix))
        return NONE;
    uint32_t number = contest_find_holder(image, &route->prefix);

    /* What the host takes for itself must not leave by a shortcut. */
    if (number != NONE && is_local)
        return route_of(image, number)->action == FIB_LOCAL ? number : NONE;
    /* Sidestep's own SIDs give way only to other SIDs inside them, which the kernel serves. */
    if (number != NONE && fib_ends_segment(route_of(image, number)) &&
        (image_prefix_record(image, number)->length == route->prefix.length ||
         !route_encapsulates(message)))
        return NONE;
    return number;
}

uint8_t host_judge_overlap(const struct fib *image, uint32_t number, const struct route *route)
{
    bool divides = route->table == RT_TABLE_MAIN &&
                   route->prefix.length > image_prefix_record(image, number)->length;

    return OVERLAP_ANY | (divides ? OVERLAP_DIVIDES : 0);
}

/* Customers cannot address SIDs, and what is local goes to the kernel anyway. */
static bool is_for_customers(const struct fib *image, uint32_t number)
{
    return route_of(image, number)->action == FIB_STEER ||
           route_of(image, number)->action == FIB_DROP ||
           (route_of(image, number)->action == FIB_FORWARD &&
            !way_is_of_srv6(image, image_prefix_record(image, number)));
}

/* The kernel may have no route to a locator, and the routers that have taken over already send
 * there. So locators stay with the tables, once a census has shown which the kernel has. */
static bool is_left_in_standby(const struct host *host, const struct fib *image, uint32_t number)
{
    return !host->image || !way_is_of_srv6(image, image_prefix_record(image, number));
}

/* Beside an IGP, the kernel may know a way to what Sidestep cannot reach. */
static bool is_left_to_kernel(const struct host *host, const struct fib *image, uint32_t number)
{
    return (role_stands_by(host->role) && is_left_in_standby(host, image, number)) ||
           (host->has_rules && is_for_customers(image, number)) ||
           (options_share_routes(host->options) && route_of(image, number)->action == FIB_DROP);
}

/* A prefix that is left stays so, until its claim changes. */
static void mark(struct fib *image, uint32_t number, bool contested)
{
    if (image_prefix_record(image, number)->contested != FIB_LEFT)
        contest_mark(image, number, contested && route_of(image, number)->action != FIB_LOCAL);
}

/* A prefix that is no longer left is contested at first, as the routing daemon's route is still
 * there. */
static void mark_claims(struct fib *image, const claim_vec *claims)
{
    vec_each (claim, claims) {
        uint32_t number = contest_find_holder(image, &claim->prefix);
        bool is_local = route_of(image, number)->action == FIB_LOCAL;

        if (claim_bars_route(claim) && (!is_local || claim->state == CLAIM_MADE_UP))
            contest_mark(image, number, FIB_LEFT);
        else if (image_prefix_record(image, number)->contested == FIB_LEFT)
            contest_mark(image, number, FIB_CONTESTED);
    }
}

void host_yield_image(struct fib *image)
{
    for (uint32_t i = 0; i < image->prefix_count; i++) {
        if (!way_is_of_srv6(image, image_prefix_record(image, i)))
            mark(image, i, true);
    }
}

void host_yield_segments(const struct host *host, struct fib *image)
{
    if (host->role->state != ROLE_GUARDS_MEANWHILE)
        return;
    for (uint32_t label = 0; image_next_label(image, &label); label++)
        contest_yield_label(image, label);
    for (uint32_t i = 0; i < image->prefix_count; i++) {
        if (way_is_of_srv6(image, image_prefix_record(image, i)))
            contest_yield_prefix(image, i);
    }
}

static void mark_divided(struct fib *image, uint32_t number)
{
    struct fib_exits *exits = contest_own_exits(image, number);

    if (exits)
        exits->is_undivided = false;
}

void host_mark_overlap(struct host *host, uint32_t number, const struct route *route)
{
    mark(host->image, number, true);
    if (host_judge_overlap(host->image, number, route) & OVERLAP_DIVIDES)
        mark_divided(host->image, number);
    host_clear_shortcut(host, number);
}

/* Prefixes share their records of exits, so all that are divided are found before any is written.
 */
static void update_divisions(struct fib *image, const uint8_t *overlaps)
{
    struct dict divided = {0};

    for (uint32_t i = 0; i < image->prefix_count; i++) {
        if (overlaps[i] & OVERLAP_DIVIDES)
            dict_add(&divided, &image_prefix_record(image, i)->route, sizeof(fib_ref), NULL);
    }
    for (uint32_t i = 0; i < image->prefix_count; i++) {
        struct fib_exits *exits = contest_own_exits(image, i);

        if (exits)
            exits->is_undivided =
                dict_find(&divided, &image_prefix_record(image, i)->route, sizeof(fib_ref)) == NONE;
    }
    dict_free(&divided);
}

void host_update_marks(struct host *host)
{
    const uint8_t *overlaps = host->others.overlaps;

    mark_claims(host->image, &host->claims.all);
    for (uint32_t i = 0; overlaps && i < host->image->prefix_count; i++)
        mark(host->image, i, overlaps[i] || is_left_to_kernel(host, host->image, i));
    if (overlaps)
        update_divisions(host->image, overlaps);
    host_schedule(host, HOST_SHORTCUTS, 0);
}

/* A mark slows the direct index of a large table for good, so that one waits for the census. */
static bool may_mark_in_doubt(const struct fib *image, uint32_t number)
{
    return !image->ipv4_direct && is_for_customers(image, number);
}

void host_mark_all(struct host *host)
{
    for (uint32_t i = 0; i < host->image->prefix_count; i++) {
        if (may_mark_in_doubt(host->image, i))
            mark(host->image, i, true);
        mark_divided(host->image, i);
        host_clear_shortcut(host, i);
    }
}

static bool was_uncontested(const struct fib *old, const struct prefix *prefix)
{
    uint32_t number = old ? contest_find_holder(old, prefix) : NONE;

    return number != NONE && !image_prefix_record(old, number)->contested &&
           image_prefix_record(old, number)->length == prefix->length &&
           route_of(old, number)->action != FIB_LOCAL;
}

static int yield_labels(struct netlink *netlink, struct fib *image, struct error *err)
{
    u32_vec labels = {0};
    int result = routes_read_labels(netlink, &labels, err);

    vec_each (label, &labels)
        contest_yield_label(image, *label);
    vec_free(&labels);
    return result;
}

int host_mark_image(const struct host *host, struct netlink *netlink, const struct config *config,
                    struct fib *image, struct error *err)
{
    const struct fib *old = host->image;
    claim_vec claims = host_make_claims(host, config, image);
    struct prefix prefix;

    mark_claims(image, &claims);
    vec_free(&claims);
    /* If a contested prefix is gone, its rivals now overlap the one that held it. */
    for (uint32_t i = 0; old && i < old->prefix_count; i++) {
        if (!image_prefix_record(old, i)->contested)
            continue;
        image_prefix(old, i, &prefix);
        uint32_t holder = contest_find_holder(image, &prefix);

        if (holder != NONE)
            mark(image, holder, true);
    }
    for (uint32_t i = 0; i < image->prefix_count; i++) {
        image_prefix(image, i, &prefix);
        if (is_left_to_kernel(host, image, i) ||
            (may_mark_in_doubt(image, i) && !was_uncontested(old, &prefix)))
            mark(image, i, true);
    }
    host_yield_segments(host, image);
    return role_stands_by(host->role) ? yield_labels(netlink, image, err) : 0;
}
