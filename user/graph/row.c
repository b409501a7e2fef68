#include "graph/row.h"

static uint64_t entry_of(distance_t distance)
{
    return distance == UNREACHABLE ? 0 : distance + 1;
}

/* Entries are read and written as whole words, so one word of room follows the last. */
static size_t row_size(const struct graph *graph, uint64_t width)
{
    return sizeof(struct row) + graph->router_count * width / 8 + sizeof(uint64_t);
}

static struct row *pack(const struct graph *graph, uint32_t root,
                        typeof(graph_distances_to) *search)
{
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance);
    uint64_t used_bits = 1;

    search(graph, root, NULL, distance);
    for (uint32_t router = 0; router < graph->router_count; router++)
        used_bits |= entry_of(distance[router]);

    uint64_t width = 64 - __builtin_clzll(used_bits), word;
    struct row *row = xcalloc(1, row_size(graph, width));

    *row = (struct row){.mask = (1ULL << width) - 1, .width = width, .root = root};
    for (uint64_t router = 0, bit = 0; router < graph->router_count; router++, bit += width) {
        memcpy(&word, row->entries + bit / 8, sizeof word);
        word |= entry_of(distance[router]) << bit % 8;
        memcpy(row->entries + bit / 8, &word, sizeof word);
    }
    free(distance);
    return row;
}

struct row *row_to(const struct graph *graph, uint32_t target)
{
    return pack(graph, target, graph_distances_to);
}

struct row *row_from(const struct graph *graph, uint32_t source)
{
    return pack(graph, source, graph_distances_from);
}

struct row *row_copy(const struct graph *graph, const struct row *row)
{
    return memcpy(xcalloc(1, row_size(graph, row->width)), row, row_size(graph, row->width));
}
