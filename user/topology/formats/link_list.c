/* A CSV list of links, one a row. */
#include <string.h>

#include "topology/formats/format.h"
#include "topology/syntax/csv.h"

enum column {
    FROM,
    TO,
    NAME,
    METRIC,
    REVERSE_METRIC,
    DELAY,
    CAPACITY,
    SRLGS,
    FROM_INTERFACE,
    TO_INTERFACE,
    MTU,
    VLAN,
    COLUMN_COUNT,
};

static const char *const columns[] = {
    [FROM] = "from|source|src|a_end|node_a|router_a|site_a|node1|router1",
    [TO] = "to|target|destination|dest|dst|b_end|z_end|node_b|router_b|site_b|node2|router2",
    [NAME] = "name|link|link_name|circuit",
    [METRIC] = "metric*|weight|cost|igp_metric",
    [REVERSE_METRIC] = "reverse_metric*",
    [DELAY] = "delay*|latency*",
    [CAPACITY] = "capacity*|bandwidth*|speed*|bw*",
    [SRLGS] = "srlgs|srlg",
    [FROM_INTERFACE] = "from_interface|source_interface|interface_a",
    [TO_INTERFACE] = "to_interface|target_interface|interface_b",
    [MTU] = "mtu",
    [VLAN] = "vlan",
    [COLUMN_COUNT] = NULL,
};

static void add_srlgs(struct import *import, struct node *link, const char *cell)
{
    char *names = xstrdup(cell ?: ""), *state = NULL;

    for (char *name = strtok_r(names, ",;|", &state); name; name = strtok_r(NULL, ",;|", &state))
        import_text(import, import_list(import, link, "srlgs"), NULL, text_trim(name));
    free(names);
}

/* A list without a header may start with "router1,router2", which also passes for one. */
static bool names_heading(const struct csv_row *row, const char *router)
{
    return strpbrk(router, "12") &&
           (!strcmp(router, row->headings[FROM]) || !strcmp(router, row->headings[TO]));
}

static int read_row(void *context, const struct csv_row *row, struct error *err)
{
    struct import *import = context;
    const char *const *cells = row->cells;

    for (enum column end = FROM; end <= TO; end++) {
        if (names_heading(row, cells[end]))
            return fail_input(err,
                              "\"%s\" is both a router and a heading; if the first row is a link, "
                              "put the header \"from,to\" above it",
                              cells[end]);
    }
    if (!import->links.count && row->unread)
        document_note(import->document, "these columns were not read: %s", row->unread);
    import->document->line = row->line;
    if (!import_router_once(import, cells[FROM]) || !import_router_once(import, cells[TO]))
        return -1;
    struct node *link = import_link(import, cells[FROM], cells[TO]);
    if (!link)
        return -1;
    import_text(import, link, "name", cells[NAME]);
    if (cells[REVERSE_METRIC])
        import_pair(import, link, "metric", cells[METRIC], cells[REVERSE_METRIC]);
    else
        import_text(import, link, "metric", cells[METRIC]);
    import_text(import, link, "delay", cells[DELAY]);
    import_text(import, link, "capacity", cells[CAPACITY]);
    import_pair(import, link, "interfaces", cells[FROM_INTERFACE], cells[TO_INTERFACE]);
    import_text(import, link, "mtu", cells[MTU]);
    import_text(import, link, "vlan", cells[VLAN]);
    add_srlgs(import, link, cells[SRLGS]);
    return 0;
}

static bool recognises(const struct import *import)
{
    return csv_has_header(import->text, columns, 2);
}

static int read_link_list(struct import *import)
{
    if (csv_read_table(import->document->file, import->text, columns, 2, read_row, import,
                       import->err))
        return -1;
    if (import_is_mirrored(import))
        document_note(import->document, "every row also appears reversed, and each became a link "
                                        "of its own; list a link once if it is one");
    return 0;
}

const struct format link_list_format = {"CSV", recognises, read_link_list};
