/* Merges the rows that describe one link. Counting a link twice would pass it off as its own
 * protection, so rows are merged where that is in doubt, with a warning. */
#include <ctype.h>
#include <string.h>

#include "topology/formats/link_list.h"
#include "topology/syntax/quantity.h"

/* The side whose router's name sorts first. */
static unsigned first_side(const struct link_row *row)
{
    return strcmp(row->ends[0].router, row->ends[1].router) > 0;
}

static bool has_ports(const struct link_row *row)
{
    return row->ends[0].port && row->ends[1].port;
}

static void add_to_key(char_vec *key, const char *text)
{
    text_append(key, text ?: "", strlen(text ?: "") + 1);
}

/* Vendors shorten "GigabitEthernet0/1" to "Gi0/1", and Junos may add the unit ".0". */
static void add_port_to_key(char_vec *key, const char *port)
{
    const char *number = port + strcspn(port, "0123456789");
    size_t size = strlen(number);

    if (!size) {
        add_to_key(key, port);
        return;
    }
    for (const char *at = port; at < number && at < port + 2; at++)
        text_append(key, &(char){tolower((unsigned char)*at)}, 1);
    text_append(key, number, size > 2 && !strcmp(number + size - 2, ".0") ? size - 2 : size);
    add_to_key(key, NULL);
}

enum likeness {
    SAME_PORTS,
    SAME_VALUES,
    SAME_ROUTERS,
    SAME_BUNDLE,
};

/* The number of what the row must share with another, whichever way round each is written. */
static uint32_t number_of(struct dict *keys, const struct link_row *row, enum likeness likeness)
{
    const struct link_row_end *ends[] = {&row->ends[first_side(row)], &row->ends[!first_side(row)]};
    char_vec key = {0};

    for (unsigned side = 0; side < 2; side++) {
        add_to_key(&key, ends[side]->router);
        if (likeness == SAME_PORTS)
            add_port_to_key(&key, ends[side]->port);
    }
    add_to_key(&key, row->vlan);
    if (likeness == SAME_VALUES) {
        add_to_key(&key, row->name);
        add_to_key(&key, row->ends[0].metric);
    }
    if (likeness == SAME_BUNDLE)
        add_to_key(&key, ends[0]->bundle ?: ends[1]->bundle);
    uint32_t number = dict_add(keys, key.at, key.count, NULL);
    vec_free(&key);
    return number;
}

static void join_srlgs(struct link_list *list, struct link_row *into, const struct link_row *row)
{
    if (row->srlgs && !(into->srlgs && !strcmp(into->srlgs, row->srlgs)))
        into->srlgs = into->srlgs ? pool_printf(&list->import->document->pool, "%.4000s|%s",
                                                into->srlgs, row->srlgs)
                                  : row->srlgs;
}

/* A mirror knows best what leaves its own near end. */
static void take_in(struct link_list *list, struct link_row *into, struct link_row *row)
{
    bool mirror = first_side(into) != first_side(row);

    for (unsigned side = 0; side < 2; side++) {
        struct link_row_end *own = &into->ends[side];
        const struct link_row_end *other = &row->ends[side ^ mirror];
        const struct link_row_end *best = mirror && side ? other : own,
                                  *next = best == own ? other : own;

        *own = (struct link_row_end){own->router,
                                     best->port ?: next->port,
                                     best->site ?: next->site,
                                     best->bundle ?: next->bundle,
                                     best->metric ?: next->metric,
                                     best->delay ?: next->delay,
                                     best->capacity ?: next->capacity};
    }
    into->name = into->name ?: row->name;
    into->mtu = into->mtu ?: row->mtu;
    into->down |= row->down;
    into->paired |= mirror;
    join_srlgs(list, into, row);
    row->merged = true;
}

/* A port has one cable, so these need no warning. */
static void merge_by_ports(struct link_list *list)
{
    struct link_row **firsts = xcalloc(list->rows.count, sizeof(struct link_row *));
    struct dict keys = {0};
    unsigned merged = 0;

    vec_each (row, &list->rows) {
        struct link_row **first =
            has_ports(row) ? &firsts[number_of(&keys, row, SAME_PORTS)] : NULL;

        if (first && *first) {
            take_in(list, *first, row);
            merged++;
        } else if (first) {
            *first = row;
        }
    }
    if (merged)
        document_note(list->import->document,
                      "rows that name the same two ports count once: %u merged", merged);
    dict_free(&keys);
    free(firsts);
}

static bool may_have_mirror(const struct link_row *row)
{
    return !row->merged && !row->paired && !has_ports(row) &&
           strcmp(row->ends[0].router, row->ends[1].router) != 0;
}

/* Returns the first row that has a mirror, or NULL. *ALL tells whether every row has its own. */
static const struct link_row *find_mirrors(const struct link_list *list, bool *all)
{
    unsigned(*counts)[2] = xcalloc(list->rows.count, sizeof *counts);
    const struct link_row *first = NULL;
    struct dict keys = {0};

    vec_each (row, &list->rows) {
        if (!may_have_mirror(row))
            continue;
        unsigned *count = counts[number_of(&keys, row, SAME_ROUTERS)];

        if (!count[first_side(row)]++ && count[!first_side(row)])
            first = first ?: row;
    }
    *all = true;
    for (uint32_t i = 0; i < dict_count(&keys); i++)
        *all &= counts[i][0] == counts[i][1];
    dict_free(&keys);
    free(counts);
    return first;
}

/* Each row takes in the earliest free mirror that is like it. */
static void merge_mirrors(struct link_list *list, enum likeness likeness)
{
    struct waiting {
        u32_vec rows; /* all in one direction */
        uint32_t taken;
    } *queues = xcalloc(list->rows.count, sizeof *queues);
    struct dict keys = {0};

    vec_each (row, &list->rows) {
        if (!may_have_mirror(row))
            continue;
        struct waiting *queue = &queues[number_of(&keys, row, likeness)];
        struct link_row *head =
            queue->taken < queue->rows.count ? &list->rows.at[queue->rows.at[queue->taken]] : NULL;

        if (head && first_side(head) != first_side(row)) {
            take_in(list, head, row);
            queue->taken++;
        } else {
            vec_push(&queue->rows, row - list->rows.at);
        }
    }
    for (uint32_t i = 0; i < dict_count(&keys); i++)
        vec_free(&queues[i].rows);
    dict_free(&keys);
    free(queues);
}

static void merge_directions(struct link_list *list)
{
    struct document *document = list->import->document;
    bool all;
    const struct link_row *mirror = find_mirrors(list, &all);

    if (!mirror)
        return;
    if (!all && !list->neighbours) {
        document_warn(document,
                      "line %d lists \"%s\" and \"%s\" again, reversed. Other rows have no mirror, "
                      "so it is taken as a parallel link; list a link once if it is one",
                      mirror->line, mirror->ends[1].router, mirror->ends[0].router);
        return;
    }
    document_warn(
        document,
        "%s, and each such pair is taken as one link; --literal makes them parallel links",
        all ? "every row also appears reversed" : "some rows also appear reversed");
    merge_mirrors(list, SAME_VALUES);
    merge_mirrors(list, SAME_ROUTERS);
}

static const char *add_rates(struct link_list *list, const char *a, const char *b)
{
    double rates[2];

    if (!a || quantity_parse(a, QUANTITY_RATE, &rates[0]))
        return a;
    if (!b || quantity_parse(b, QUANTITY_RATE, &rates[1]))
        return b; /* unknown, or for the builder to refuse */
    return pool_strdup(&list->import->document->pool,
                       quantity_text(rates[0] + rates[1], QUANTITY_RATE).text);
}

/* A bundle works while any member does, with the capacity of those that do. */
static void add_member(struct link_list *list, struct link_row *bundle, struct link_row *row)
{
    bool mirror = first_side(bundle) != first_side(row);

    for (unsigned side = 0; side < 2; side++) {
        struct link_row_end *end = &bundle->ends[side];
        const char *capacity = row->ends[side ^ mirror].capacity;

        if (!row->down)
            end->capacity = bundle->down ? capacity : add_rates(list, end->capacity, capacity);
        end->metric = end->metric ?: row->ends[side ^ mirror].metric;
        end->port = NULL;
    }
    bundle->down &= row->down;
    join_srlgs(list, bundle, row);
    row->merged = true;
}

static void merge_bundles(struct link_list *list)
{
    struct link_row **firsts = xcalloc(list->rows.count, sizeof(struct link_row *));
    struct dict keys = {0};
    unsigned merged = 0;

    vec_each (row, &list->rows) {
        if (row->merged || (!row->ends[0].bundle && !row->ends[1].bundle))
            continue;
        struct link_row **first = &firsts[number_of(&keys, row, SAME_BUNDLE)];

        if (*first) {
            add_member(list, *first, row);
            merged++;
        }
        *first = *first ?: row;
    }
    if (merged)
        document_warn(list->import->document,
                      "the members of a bundle are taken as one link, with the sum of their "
                      "capacities; --literal makes them parallel links");
    dict_free(&keys);
    free(firsts);
}

void link_rows_merge(struct link_list *list)
{
    merge_by_ports(list);
    merge_directions(list);
    merge_bundles(list);
}
