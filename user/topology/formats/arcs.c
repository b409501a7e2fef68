/* Pairs the directed edges of a file into links. */
#include <string.h>

#include "topology/formats/format.h"
#include "topology/keys.h"

enum match {
    MATCH_TAGS,
    MATCH_VALUES,
    MATCH_ENDS,
    MATCH_COUNT,
};

/* What an arc and its reverse must agree on, as seen from one of them. NULL: nothing to go by. */
static char *signature(const struct import_arc *arc, enum match match, bool reversed)
{
    const char *from = reversed ? arc->to : arc->from, *to = reversed ? arc->from : arc->to;
    const char *tags[] = {arc->tag, arc->back_tag};

    if (match == MATCH_ENDS)
        return xasprintf("%s\n%s", from, to);
    if (match == MATCH_VALUES)
        return xasprintf("%s\n%s\n%s\n%s\n%s", from, to, node_text(arc->values, "metric") ?: "",
                         node_text(arc->values, "capacity") ?: "",
                         node_text(arc->values, "delay") ?: "");
    if (!arc->tag || !arc->back_tag)
        return NULL;
    return xasprintf("%s\n%s\n%s\n%s", from, to, tags[reversed], tags[!reversed]);
}

/* Pairs each arc with the earliest unpaired one that it matches. */
static void pair_by(const struct import *import, enum match match, uint32_t *reverse)
{
    uint32_t count = import->arcs.count;
    /* For each signature a chain of the arcs that have it. Positions are stored + 1. */
    uint32_t *first = xcalloc(count, sizeof *first), *next = xcalloc(count, sizeof *next);
    struct dict signatures = {0};

    for (uint32_t i = count; i--;) {
        char *own = reverse[i] == NONE ? signature(&import->arcs.at[i], match, false) : NULL;

        if (own) {
            uint32_t *head = &first[dict_add(&signatures, own, strlen(own), NULL)];

            next[i] = *head;
            *head = i + 1;
        }
        free(own);
    }
    for (uint32_t i = 0; i < count; i++) {
        char *wanted = reverse[i] == NONE ? signature(&import->arcs.at[i], match, true) : NULL;
        uint32_t chain = wanted ? dict_find(&signatures, wanted, strlen(wanted)) : NONE;

        while (chain != NONE && first[chain] && reverse[i] == NONE) {
            uint32_t other = first[chain] - 1;

            first[chain] = next[other];
            if (other != i && reverse[other] == NONE) {
                reverse[i] = other;
                reverse[other] = i;
            }
        }
        free(wanted);
    }
    dict_free(&signatures);
    free(first);
    free(next);
}

/* BACK is NULL for an arc without a reverse. */
static void merge_values(struct document *document, struct node *link, const struct node *forth,
                         const struct node *back)
{
    for (const struct key *key = link_keys; key->name; key++) {
        struct node *values[] = {node_get(forth, key->name), node_get(back, key->name)};
        bool symmetric = key->type == KEY_DELAY || key->type == KEY_RATE ||
                         (!back && !strcmp(key->name, "metric"));

        if (key->flags & KEY_REQUIRED || !(values[0] || values[1]) ||
            (key->type == KEY_SUBNET && !(values[0] && values[1])))
            continue;
        struct node *value = node_add(link, key->name, node_new(document, NODE_LIST));
        if (key->type == KEY_CUSTOM) { /* risk groups, which either direction may name */
            for (unsigned side = 0; side < 2; side++) {
                node_each (item, values[side])
                    node_add_text(document, value, NULL, item->text);
            }
            continue;
        }
        if (!(key->flags & KEY_PAIR) || (symmetric && !(values[0] && values[1]))) {
            bool second =
                !values[0] || (values[1] && strverscmp(values[1]->text, values[0]->text) < 0);

            node_assign(value, values[second]);
            continue;
        }
        for (unsigned side = 0; side < 2; side++) {
            struct node *end = node_add(value, NULL, node_new(document, NODE_NULL));

            if (values[side])
                node_assign(end, values[side]);
        }
    }
}

void import_pair_arcs(struct import *import)
{
    struct document *document = import->document;
    uint32_t count = import->arcs.count, unpaired = 0;
    uint32_t *reverse = memset(xcalloc(count, sizeof *reverse), 0xff, count * sizeof *reverse);
    int first_unpaired = 0;

    for (enum match match = 0; match < MATCH_COUNT; match++)
        pair_by(import, match, reverse);
    for (uint32_t i = 0; i < count; i++) {
        const struct import_arc *arc = &import->arcs.at[i];

        if (reverse[i] < i)
            continue;
        document->line = arc->values->line;
        struct node *link = node_new(document, NODE_MAP);
        node_add(link, "ends",
                 node_of_pair(document, node_of_text(document, arc->from),
                              node_of_text(document, arc->to)));
        merge_values(document, link, arc->values,
                     reverse[i] == NONE ? NULL : import->arcs.at[reverse[i]].values);
        vec_push(&import->links, link);
        if (reverse[i] == NONE && strcmp(arc->from, arc->to) != 0 && !unpaired++)
            first_unpaired = document->line;
    }
    if (unpaired)
        document_note(document,
                      "%u one-way edge%s (the first on line %d) assumed to work both ways",
                      unpaired, unpaired == 1 ? "" : "s", first_unpaired);
    import->arcs.count = 0;
    free(reverse);
}

bool import_is_mirrored(const struct import *import)
{
    int *surplus = xcalloc(import->links.count, sizeof *surplus); /* by pair, in one direction */
    bool mirrored = import->links.count > 0;
    struct dict pairs = {0};

    vec_each (link, &import->links) {
        const struct node *ends = node_get(*link, "ends");
        struct import_arc arc = {ends->first->text, .to = ends->last->text};
        bool reversed = strcmp(arc.from, arc.to) > 0;
        char *pair = signature(&arc, MATCH_ENDS, reversed);

        surplus[dict_add(&pairs, pair, strlen(pair), NULL)] += reversed ? -1 : 1;
        free(pair);
    }
    for (uint32_t i = 0; i < dict_count(&pairs); i++)
        mirrored &= !surplus[i];
    dict_free(&pairs);
    free(surplus);
    return mirrored;
}
