#include "router/config/members.h"

#include <string.h>
#include <sys/param.h>

void members_free(struct members *members)
{
    vec_free(&members->entries);
    vec_free(&members->routers);
}

static int compare_routers(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static bool is_in_topology(const struct members *members, uint64_t router)
{
    return members->routers.count && bsearch(&router, members->routers.at, members->routers.count,
                                             sizeof router, compare_routers);
}

bool members_set_routers(struct members *members, const uint64_t *routers, uint32_t count)
{
    bool any_is_new = false;

    for (uint32_t i = 0; i < count; i++)
        any_is_new |= !is_in_topology(members, routers[i]);
    members->routers.count = 0;
    for (uint32_t i = 0; i < count; i++)
        vec_push(&members->routers, routers[i]);
    vec_sort(&members->routers, compare_routers);
    return any_is_new;
}

/* The router's entry or NULL, and in *POSITION where it is or belongs. */
static struct member *locate(const struct members *members, uint64_t router, uint32_t *position)
{
    uint32_t low = 0, high = members->entries.count;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;

        if (members->entries.at[middle].router < router)
            low = middle + 1;
        else
            high = middle;
    }
    *position = low;
    if (low == members->entries.count || members->entries.at[low].router != router)
        return NULL;
    return &members->entries.at[low];
}

const struct member *members_find(const struct members *members, uint64_t router)
{
    uint32_t position;

    return locate(members, router, &position);
}

/* RFC 1982 leaves open which of two counts half a round apart is newer. All must agree on one. */
static bool is_newer(uint32_t count, uint32_t held)
{
    uint32_t ahead = count - held;

    return ahead == 1U << 31 ? count > held : (int32_t)ahead > 0;
}

enum member_outcome members_put(struct members *members, struct member statement)
{
    uint32_t position;
    struct member *held = locate(members, statement.router, &position);

    if (!is_in_topology(members, statement.router))
        return MEMBER_STRANGER;
    if (held && held->count == statement.count) {
        members->changes += !!(statement.flags & ~held->flags);
        held->flags |= statement.flags;
        held->expires = MAX(held->expires, statement.expires);
        return MEMBER_SAME;
    }
    if (held && !is_newer(statement.count, held->count))
        return MEMBER_OLDER;
    if (!held) {
        vec_reserve(&members->entries, 1);
        memmove(members->entries.at + position + 1, members->entries.at + position,
                (members->entries.count++ - position) * sizeof statement);
    }
    members->entries.at[position] = statement;
    members->changes++;
    return MEMBER_NEWER;
}

void members_renew(struct members *members, uint64_t until)
{
    vec_each (entry, &members->entries) {
        if (is_in_topology(members, entry->router))
            entry->expires = MAX(entry->expires, until);
    }
}

uint64_t members_expire(struct members *members, uint64_t now)
{
    uint64_t next = UINT64_MAX;
    uint32_t kept = 0;

    vec_each (entry, &members->entries) {
        if (entry->expires <= now)
            continue;
        next = MIN(next, entry->expires);
        members->entries.at[kept++] = *entry;
    }
    members->changes += kept != members->entries.count;
    members->entries.count = kept;
    return next;
}
