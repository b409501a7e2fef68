#include "graph/row.h"

static uint64_t entry_of(distance_t distance)
{
    return distance == UNREACHABLE ? 0 : distance + 1;
}

struct row *row_new(const struct graph *graph, uint32_t target)
{
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance);
    uint64_t used_bits = 1;

    graph_distances_to(graph, target, NULL, distance);
    for (uint32_t router = 0; router < graph->router_count; router++)
        used_bits |= entry_of(distance[router]);

    /* Entries are read and written as whole words, so one word of room follows the last. */
    uint64_t width = 64 - __builtin_clzll(used_bits), word;
    struct row *row = xcalloc(1, sizeof *row + graph->router_count * width / 8 + sizeof word);

    *row = (struct row){.mask = (1ULL << width) - 1, .width = width};
    for (uint64_t router = 0, bit = 0; router < graph->router_count; router++, bit += width) {
        memcpy(&word, row->entries + bit / 8, sizeof word);
        word |= entry_of(distance[router]) << bit % 8;
        memcpy(row->entries + bit / 8, &word, sizeof word);
    }
    free(distance);
    return row;
}
