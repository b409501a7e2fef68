#include "tables/exits.h"

#include <string.h>

#include "tables/records.h"

static struct fib_exits add_edges(arena_t *arena, const struct exit_list *list)
{
    /* An exit with more edges than the data plane looks at is taken to work. */
    unsigned count = list->edges && list->edges->count <= FIB_MAX_HOPS ? list->edges->count : 0;
    struct fib_exits head = {
        .count = list->count,
        .sweeps = list->sweeps,
        .explicit_null = list->self->php == PHP_EXPLICIT_NULL,
        .edge_count = count,
        .edges = arena_add(arena, count * sizeof(uint32_t)),
    };

    for (unsigned i = 0; i < count; i++)
        ((uint32_t *)arena_at(arena, head.edges))[i] = port_of_edge(list->self, list->edges->at[i]);
    memcpy(head.source, list->self->locator.address.bytes, sizeof head.source);
    return head;
}

fib_ref tables_add_exits(struct tables *tables, fib_ref route, const struct exit_list *list)
{
    arena_t *arena = &tables->arena;
    struct fib_route first = *(const struct fib_route *)arena_at(arena, route);

    if (first.action != FIB_STEER && first.action != FIB_LOCAL)
        return route;
    struct fib_exits head = add_edges(arena, list);
    size_t size = sizeof first + first.count * sizeof(struct fib_steer);
    fib_ref copy = arena_add(arena, size + sizeof head + list->count * sizeof *list->exits);
    char *at = arena_at(arena, copy);

    memcpy(at, arena_at(arena, route), size);
    ((struct fib_route *)at)->flags |= FIB_HAS_EXITS;
    memcpy(at + size, &head, sizeof head);
    memcpy(at + size + sizeof head, list->exits, list->count * sizeof *list->exits);
    return copy;
}
