/* Reads a linked image, in memory or mapped from the kernel, and makes the few changes that it
 * allows. */
#pragma once

#include "counters.h"
#include "tables/tables.h"

static inline const void *image_at(const struct fib *fib, fib_ref ref)
{
    return ref ? (const char *)fib + ref : NULL;
}

/* NUMBER is below fib->prefix_count. */
static inline const struct fib_prefix *image_prefix_record(const struct fib *fib, uint32_t number)
{
    return (const struct fib_prefix *)((const char *)fib + fib->prefixes) + number;
}

/* The struct fib_hop, struct fib_steer or fib_ref entries that follow a route. */
static inline const void *route_entries(const struct fib_route *route)
{
    return route + 1;
}

void image_read_list(const struct fib *fib, fib_ref list, unsigned length, struct wire_list *out);

/* The route of the first bound label at or after *LABEL, which it updates; NULL at the end. */
const struct fib_route *image_next_label(const struct fib *fib, uint32_t *label);
/* NUMBER is below fib->prefix_count. */
const struct fib_route *image_prefix(const struct fib *fib, uint32_t number, struct prefix *prefix);
/* Start *CURSOR at 0. NULL at the end. */
const struct fib_repair *image_next_repair(const struct fib *fib, uint32_t *cursor);
const struct fib_repair *image_find_repair(const struct fib *fib, const struct fib_repair_key *key);

static inline bool image_repair_is_on_demand(const struct fib *fib, const struct fib_repair *repair)
{
    return (const char *)repair - (const char *)fib >= fib->spare;
}

/* How many failures a key's or a repair's `failed` holds. */
unsigned image_count_failures(const uint16_t *failed);

/* Safe while packets are forwarded, from one thread at a time. Returns false when the room is
 * used up; installing a freshly linked image then forgets the repairs that were added. */
bool image_add_repair(struct fib *fib, const struct repair *repair);

/* Call after setting the ports' ifindexes, before the image is installed. */
void image_index_ports(struct fib *fib);

struct counter_info {
    const char *name, *help;
};
extern const struct counter_info counter_info[COUNTER_COUNT];
