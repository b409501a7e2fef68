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

static bool try_repair_table(arena_t *arena, const u32_vec *repairs, uint32_t slots)
{
    fib_ref table = arena_add(arena, (size_t)slots * sizeof(fib_ref));
    struct fib *fib = arena_fib(arena);

    fib->repairs = table;
    fib->repair_mask = slots - 1;
    fib->repair_count = repairs->count;
    vec_each (ref, repairs) {
        if (!repair_publish(fib, *ref)) {
            arena->count = table / 8;
            return false;
        }
    }
    return true;
}

/* The table doubles until no key lies more than FIB_MAX_PROBES slots from its home. */
static bool add_repair_table(arena_t *arena, const u32_vec *repairs, unsigned spare)
{
    for (uint64_t slots = power_of_two_above(3 * ((uint64_t)repairs->count + spare));
         arena_size(arena) + slots * sizeof(fib_ref) <= FIB_MAX_BYTES; slots *= 2) {
        if (try_repair_table(arena, repairs, slots))
            return true;
    }
    return false;
}

static void add_ingress_table(arena_t *arena)
{
    uint32_t slots = power_of_two_above(8 * arena_fib(arena)->port_count + 128);
    fib_ref table = arena_add(arena, slots * sizeof(uint16_t));

    arena_fib(arena)->ingress = table;
    arena_fib(arena)->ingress_mask = slots - 1;
}

static void add_spare_room(arena_t *arena, unsigned repairs)
{
    size_t each = sizeof(struct fib_repair) + list_size(arena_fib(arena), TYPICAL_REPAIR_LENGTH);
    fib_ref room = arena_add(arena, repairs ? repairs * each + sizeof(struct wire_list) : 0);
    struct fib *fib = arena_fib(arena);

    fib->spare = fib->spare_end = room;
    fib->spare_repairs = repairs;
}

static bool lay_out(arena_t *arena, const struct tables *tables, const struct link_options *options)
{
    if (arena_size(&tables->arena) > FIB_MAX_BYTES)
        return false;
    vec_reserve(arena, tables->arena.count);
    memcpy(arena->at, tables->arena.at, arena_size(&tables->arena));
    arena->count = tables->arena.count;

    add_ingress_table(arena);
    add_prefixes(arena, tables, &options->local);
    if (options->gateways)
        add_gateways(arena, tables);
    if (!add_repair_table(arena, &tables->repairs, options->spare_repairs))
        return false;
    add_spare_room(arena, options->spare_repairs);
    return arena_size(arena) <= FIB_MAX_BYTES;
}

struct fib *tables_link(const struct tables *tables, const struct link_options *options,
                        struct error *err)
{
    arena_t arena = {0};

    if (!lay_out(&arena, tables, options ?: &(struct link_options){0})) {
        fail_input(err, "%u prefixes and %u repairs do not fit in a router's %u MiB of tables",
                   tables->bindings.count, tables->repairs.count, FIB_MAX_BYTES >> 20);
        vec_free(&arena);
        return NULL;
    }
    arena_fib(&arena)->size = arena_size(&arena);
    return xrealloc(arena.at, arena.count, sizeof *arena.at);
}
