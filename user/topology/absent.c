#include "topology/absent.h"

#include "topology/syntax/text.h"

#define NAMES_IN_NOTE 5

struct sweep {
    struct topology *base;
    const struct node *router; /* whose entries are being swept, or NULL */
    char_vec names;
    unsigned count;
};

static bool is_one_of(const char *key, const char *const *keys)
{
    for (; key && *keys; keys++) {
        if (text_same_key(key, *keys))
            return true;
    }
    return false;
}

/* The first name at or under NODE that the network lacks, or NULL. KEY is the nearest above it. */
static const char *find_absent(const struct topology *base, const struct node *node,
                               const char *key)
{
    static const char *const routers[] = {"from", "to",      "node",     "router",
                                          "ends", "members", "segments", NULL};
    static const char *const links[] = {"link", "path", NULL};

    if (node->kind == NODE_TEXT && is_one_of(key, routers))
        return topology_find_router(base, node->text, NULL) == NONE ? node->text : NULL;
    if (node->kind == NODE_TEXT && is_one_of(key, links))
        return topology_find_link(base, node->text, NULL) == NONE ? node->text : NULL;
    node_each (child, node) {
        const char *absent = find_absent(base, child, child->key ?: key);

        if (absent)
            return absent;
    }
    return NULL;
}

static const char *absent_in_entry(const struct sweep *sweep, const struct node *entry)
{
    return find_absent(sweep->base, entry, NULL);
}

static const char *absent_router(const struct sweep *sweep, const struct node *entry)
{
    return entry->key && topology_find_router(sweep->base, entry->key, NULL) == NONE ? entry->key
                                                                                     : NULL;
}

/* An entry must pick out exactly one link. A parallel one may appear at any time, and that must not
 * stop the router from following the network. */
static const char *absent_link(const struct sweep *sweep, const struct node *entry)
{
    struct topology *base = sweep->base;
    const struct node *ends = node_get(entry, "ends");
    const char *name = node_text(entry, "name");
    uint32_t named = name ? topology_find_link(base, name, NULL) : NONE;
    unsigned found = 0;

    if (!ends || ends->count != 2)
        return !ends && named == NONE ? name : NULL;
    uint32_t from = topology_find_router(base, ends->first->text, NULL);
    uint32_t to = topology_find_router(base, ends->last->text, NULL);

    for (uint32_t i = 0; from != NONE && i < base->routers.at[from].arcs.count; i++) {
        uint32_t arc = base->routers.at[from].arcs.at[i];

        found += arc_link(arc) < base->point_to_point && arc_far(base, arc)->router == to &&
                 (named == NONE || arc_link(arc) == named);
    }
    return found == 1 ? NULL
                      : pool_printf(&base->document.pool, "%s-%s%s", ends->first->text,
                                    ends->last->text, found ? " (parallel links; name one)" : "");
}

/* The label routes for it may all have been left out. */
static const char *absent_label(const struct sweep *sweep, const struct node *entry)
{
    const char *label = node_text(entry, "label");

    node_each (route, label ? node_get(sweep->router, "label_routes") : NULL) {
        if (text_same_key(node_text(route, "label") ?: "", label))
            return NULL;
    }
    return label ? pool_printf(&sweep->base->document.pool, "a route for label %s", label) : NULL;
}

static void sweep_entries(struct sweep *sweep, struct node *entries,
                          const char *(*absent_in)(const struct sweep *, const struct node *))
{
    struct node *entry = node_first(entries), *next;

    if (!entry)
        return;
    entries->first = entries->last = NULL;
    entries->count = 0;
    for (; entry; entry = next) {
        const char *absent = absent_in(sweep, entry);

        next = entry->next;
        if (!absent)
            node_add(entries, entry->key, entry);
        else if (sweep->count++ < NAMES_IN_NOTE)
            text_append_item(&sweep->names, ", ", absent);
    }
}

void absent_leave_out(struct topology *base, struct node *addition)
{
    static const char *const lists[] = {"policies", "lsps", "backups", "lans"};
    struct sweep sweep = {.base = base};

    sweep_entries(&sweep, node_get(addition, "routers"), absent_router);
    sweep_entries(&sweep, node_get(addition, "links"), absent_link);
    for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
        sweep_entries(&sweep, node_get(addition, lists[i]), absent_in_entry);
    node_each (router, node_get(addition, "routers")) {
        sweep_entries(&sweep, node_get(router, "label_routes"), absent_in_entry);
        sweep.router = router;
        sweep_entries(&sweep, node_get(router, "label_ingress"), absent_label);
    }
    if (sweep.count)
        document_note(&base->document, "%s: entries wait for what the network lacks now: %.*s%s",
                      addition->file, (int)sweep.names.count, sweep.names.at,
                      sweep.count > NAMES_IN_NOTE ? " and more" : "");
    vec_free(&sweep.names);
}
