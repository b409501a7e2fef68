/* The MPLS entries that the file spells out: label routes, and LSPs cut into their hops. */
#pragma once

#include "protect/scheme.h"

/* One way out for a label. An LSP's first hop has a made-up label, from LABEL_LIMIT up. */
struct label_entry {
    uint32_t label, priority;
    uint32_t arc;     /* NONE: pop, and go on at this router */
    uint16_t link_id; /* of the arc */
    const uint32_t *out;
    uint32_t out_count;
    const char *file; /* where it was written */
    int line;
};
typedef VEC(struct label_entry) label_entry_vec;

/* Each router's entries are in order of label, then of priority. */
struct label_entries {
    uint32_t router_count;
    label_entry_vec *of_router;
};

/* Refuses what the data plane cannot do. */
struct label_entries *label_entries_new(const struct topology *topology, struct error *err);
void label_entries_free(struct label_entries *entries);

/* Whether, with nothing failed, a packet with this top label may be sent over ARC. If so, OUT
 * is what replaces the label. It knows node and adjacency segments too. */
bool label_leaves_by(const struct compiler *compiler, uint32_t label, uint32_t arc,
                     struct wire_list *out);

/* Binds the router's entries, and steers traffic into them. Schemes that are not keyed are offered
 * each as a base_route whose segment is NONE in both fields. */
void label_routes_add(struct builder *builder);
