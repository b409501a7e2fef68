/* Completes a table set into an image: the tries, the two hash tables, and spare room. */
#include <string.h>
#include <sys/param.h>

#include "tables/image.h"
#include "tables/records.h"

/* Most repairs push a few segments; a longer one just uses up the room sooner. */
#define TYPICAL_REPAIR_LENGTH 6

static uint32_t power_of_two_above(uint64_t count)
{
    uint32_t size = 8;

    while (size <= count && size < FIB_MAX_BYTES)
        size *= 2;
    return size;
}

static void add_prefixes(arena_t *arena, const struct tables *tables, const prefix_vec *local)
{
    binding_vec bindings = {0};
    fib_ref to_kernel = arena_add(arena, sizeof(struct fib_route));

    *(struct fib_route *)arena_at(arena, to_kernel) = (struct fib_route){.action = FIB_LOCAL};
    vec_reserve(&bindings, tables->bindings.count + local->count);
    vec_each (binding, &tables->bindings)
        vec_push(&bindings, *binding);
    vec_each (prefix, local)
        vec_push(&bindings, (struct binding){prefix_network(prefix), .route = to_kernel,
                                             .order = bindings.count});
    trie_build(arena, &bindings);
    vec_free(&bindings);
}

static void add_gateways(arena_t *arena, const struct tables *tables)
{
    uint32_t count = 1;

    vec_each (gateway, &tables->gateways)
        count = MAX(count, gateway->index + 1U);
    fib_ref table = arena_add(arena, count * sizeof(struct fib_gateway));

    vec_each (gateway, &tables->gateways)
        ((struct fib_gateway *)arena_at(arena, table))[gateway->index] = gateway->ways;
    arena_fib(arena)->gateways = table;
    arena_fib(arena)->gateway_count = count;
}

static void add_ingress_table(arena_t *arena)
{
    uint32_t slots = power_of_two_above(8 * arena_fib(arena)->port_count + 128);
    fib_ref table = arena_add(arena, slots * sizeof(uint16_t));

    arena_fib(arena)->ingress = table;
    arena_fib(arena)->ingress_mask = slots - 1;
}

/* The hash table doubles until no key lies more than FIB_MAX_PROBES slots from its home. */
static uint64_t count_slots(const struct tables *tables, unsigned spare)
{
    uint64_t slots = power_of_two_above(3 * ((uint64_t)tables->repairs->count + spare));

    while (slots * sizeof(fib_ref) < FIB_MAX_BYTES && !repair_store_fits(tables, slots))
        slots *= 2;
    return slots;
}

/* After the routes come the hash table, the repairs, and the room for those on demand. Returns the
 * size of the whole image. */
static uint64_t place_repairs(arena_t *arena, const struct tables *tables, unsigned spare)
{
    struct fib *fib = arena_fib(arena);
    uint64_t slots = count_slots(tables, spare);
    size_t each = sizeof(struct fib_repair) + record_list_size(fib, TYPICAL_REPAIR_LENGTH);
    uint64_t end =
        arena_size(arena) + slots * sizeof(fib_ref) + arena_size(&tables->repairs->records);

    fib->repairs = arena_size(arena);
    fib->repair_mask = slots - 1;
    fib->repair_count = tables->repairs->count;
    fib->spare = fib->spare_end = end;
    fib->spare_repairs = spare;
    return end + record_padded(spare ? spare * each + sizeof(struct wire_list) : 0);
}

static bool lay_out(arena_t *arena, const struct tables *tables, const struct link_options *options)
{
    if (arena_size(&tables->arena) + arena_size(&tables->repairs->records) > FIB_MAX_BYTES)
        return false;
    vec_reserve(arena, tables->arena.count);
    memcpy(arena->at, tables->arena.at, arena_size(&tables->arena));
    arena->count = tables->arena.count;

    add_ingress_table(arena);
    add_prefixes(arena, tables, &options->local);
    if (options->gateways)
        add_gateways(arena, tables);
    uint64_t size = place_repairs(arena, tables, options->spare_repairs);

    arena_fib(arena)->size = size;
    return size <= FIB_MAX_BYTES;
}

struct fib *tables_link_routes(const struct tables *tables, const struct link_options *options,
                               struct error *err)
{
    arena_t arena = {0};

    if (lay_out(&arena, tables, options ?: &(struct link_options){0}))
        return arena_fib(&arena);
    fail_input(err, "%u prefixes and %u repairs do not fit in a router's %u MiB of tables",
               tables->bindings.count, tables->repairs->count, FIB_MAX_BYTES >> 20);
    vec_free(&arena);
    return NULL;
}

struct fib *tables_link(const struct tables *tables, const struct link_options *options,
                        struct error *err)
{
    struct fib *routes = tables_link_routes(tables, options, err);

    if (!routes)
        return NULL;
    struct fib *image = memcpy(xcalloc(1, routes->size), routes, routes->repairs);

    free(routes);
    tables_link_repairs(tables, image);
    return image;
}
