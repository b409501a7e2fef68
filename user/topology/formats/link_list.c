#include "topology/formats/link_list.h"

#include <ctype.h>
#include <string.h>

/* link_headings_find knows many more names for the first eight. */
static const char *const columns[] = {
    [LINK_FROM] = "from|source|src",
    [LINK_TO] = "to|target|destination|dest|dst",
    [LINK_FROM_PORT] = "from_interface",
    [LINK_TO_PORT] = "to_interface",
    [LINK_FROM_SITE] = "",
    [LINK_TO_SITE] = "",
    [LINK_FROM_BUNDLE] = "",
    [LINK_TO_BUNDLE] = "",
    [LINK_NAME] = "name|link|link_name|circuit>circuit_id|link_id",
    [LINK_METRIC] =
        "metric*|weight|cost|igp_metric>igp_cost|isis_metric|is-is_metric|ospf_cost|ospf_metric",
    [LINK_REVERSE_METRIC] = "reverse_metric*",
    [LINK_DELAY] = "delay*|latency*",
    [LINK_CAPACITY] = "capacity*|bandwidth*|speed*|bw*>link_speed*|port_speed*",
    [LINK_SRLGS] = "srlgs|srlg",
    [LINK_MTU] = "mtu",
    [LINK_VLAN] = "vlan",
    [LINK_LENGTH] = ">length*|distance*|dist*|km",
    [LINK_LENGTH_UNIT] = ">length_unit",
    [LINK_STATUS] =
        ">status|state|link_status|link_state|oper_status|oper_state|operational_status",
    [LINK_ADMIN_STATUS] = ">admin_status|admin_state|enabled",
    [LINK_COLUMN_COUNT] = NULL,
};

static const char *const working[] = {"up",          "up/up",      "connected", "active", "enabled",
                                      "in service",  "in use",     "installed", "live",   "online",
                                      "operational", "production", "ok",        "yes",    "true",
                                      "1",           NULL};
static const char *const not_working[] = {"down",
                                          "up/down",
                                          "down/down",
                                          "admin down",
                                          "administratively down",
                                          "shutdown",
                                          "disabled",
                                          "inactive",
                                          "offline",
                                          "failed",
                                          "disconnected",
                                          "not connected",
                                          "notconnect",
                                          "out of service",
                                          "maintenance",
                                          "planned",
                                          "ordered",
                                          "reserved",
                                          "provisioning",
                                          "staged",
                                          "deprovisioning",
                                          "decommissioning",
                                          "decommissioned",
                                          "retired",
                                          "cancelled",
                                          "no",
                                          "false",
                                          "0",
                                          NULL};
/* What tables put where a link is in no bundle, or a port has no neighbour. */
static const char *const nothing[] = {"-", "--", "—", "n/a", "none", "no", "false", NULL};

/* What people put for a number that they do not have. */
static const char *const unknown[] = {"-",    "--",      "—",    "–",    "?",   "??",
                                      "n/a",  "na",      "n.a.", "#n/a", "nan", "null",
                                      "none", "unknown", "tbd",  "tbc",  NULL};
static const char *const totals[] = {"total",       "totals",  "total:", "sum", "subtotal",
                                     "grand total", "average", "count",  NULL};

static bool is_one_of(const char *cell, const char *const *words)
{
    while (*words && !text_same_key(cell, *words))
        words++;
    return *words;
}

static bool says_down(struct link_list *list, const char *status)
{
    struct document *document = list->import->document;

    if (!status || is_one_of(status, working))
        return false;
    if (is_one_of(status, not_working))
        return true;
    if (!list->odd_states++)
        document_warn(document,
                      "status \"%s\" on line %d is not known, so such links count as working; "
                      "write \"down\" if they do not",
                      status, document->line);
    return false;
}

/* A list without a header may start with "router1,router2", which also passes for one. */
static bool names_heading(const struct csv_row *row, const char *router)
{
    return strchr("12abzABZ", router[strlen(router) - 1]) &&
           (!strcmp(router, row->headings[LINK_FROM]) || !strcmp(router, row->headings[LINK_TO]));
}

static int check_ends(const struct csv_row *row, struct error *err)
{
    for (enum link_column end = LINK_FROM; end <= LINK_TO; end++) {
        if (!row->cells[end])
            return fail_input(err, "the row has nothing under \"%s\"", row->headings[end]);
        if (names_heading(row, row->cells[end]))
            return fail_input(err,
                              "\"%s\" is both a router and a heading; if the first row is a link, "
                              "put the header \"from,to\" above it",
                              row->cells[end]);
    }
    return 0;
}

static const char *delay_of(struct import *import, const char *const *cells)
{
    const char *length = cells[LINK_LENGTH], *unit = cells[LINK_LENGTH_UNIT];

    if (cells[LINK_DELAY] || !length)
        return cells[LINK_DELAY];
    if (unit && isdigit((unsigned char)length[strlen(length) - 1]))
        length = pool_printf(&import->document->pool, "%s %s", length, unit);
    return import_delay_of_length(import, length);
}

static void add_row(struct link_list *list, const char *const *cells, int line)
{
    struct link_row row = {line, .name = cells[LINK_NAME], cells[LINK_SRLGS], cells[LINK_MTU],
                           cells[LINK_VLAN]};
    const char *delay = delay_of(list->import, cells);

    for (unsigned side = 0; side < 2; side++) {
        const char *bundle = cells[LINK_FROM_BUNDLE + side];

        row.ends[side] =
            (struct link_row_end){cells[LINK_FROM + side],
                                  cells[LINK_FROM_PORT + side],
                                  cells[LINK_FROM_SITE + side],
                                  bundle && !is_one_of(bundle, nothing) ? bundle : NULL,
                                  cells[LINK_METRIC + side] ?: cells[LINK_METRIC],
                                  delay,
                                  cells[LINK_CAPACITY]};
    }
    row.down = says_down(list, cells[LINK_STATUS]) || says_down(list, cells[LINK_ADMIN_STATUS]);
    import_check_capacity(list->import, cells[LINK_CAPACITY]);
    vec_push(&list->rows, row);
}

/* A sheet's last row often sums up its columns. */
static bool is_total(const struct csv_row *row)
{
    const char *from = row->cells[LINK_FROM], *to = row->cells[LINK_TO],
               *name = row->cells[LINK_NAME];
    const char *label = from ?: to ?: name;

    return !(from && to) && label && is_one_of(label, totals);
}

/* A metric that is not known changes the paths, so that is a warning. */
static void blank_unknown_numbers(struct link_list *list, const struct csv_row *row,
                                  const char **cells)
{
    struct document *document = list->import->document;

    for (unsigned column = LINK_METRIC; column <= LINK_LENGTH; column++) {
        if (!cells[column] || !is_one_of(cells[column], unknown))
            continue;
        const char *text = pool_printf(
            &document->pool,
            "\"%s\" under \"%s\" on line %d, and any like it, was read as an empty cell",
            cells[column], row->headings[column], row->line);

        if (!list->blank_in[column] && column <= LINK_REVERSE_METRIC)
            document_warn(document, "%s, so the metric is a default", text);
        else if (!list->blank_in[column])
            document_note(document, "%s", text);
        list->blank_in[column] = true;
        cells[column] = NULL;
    }
}

static int read_row(void *context, const struct csv_row *row, struct error *err)
{
    struct link_list *list = context;
    struct document *document = list->import->document;
    const char *cells[LINK_COLUMN_COUNT];

    document->line = row->line;
    list->neighbours = link_heading_is_neighbour(row->headings[LINK_TO]);
    if (list->neighbours && (!row->cells[LINK_TO] || !strcmp(row->cells[LINK_TO], "-")))
        return 0; /* a port with nothing behind it */
    if (is_total(row)) {
        document_note(document, "line %d is a row of totals, and was left out", row->line);
        return 0;
    }
    if (check_ends(row, err))
        return -1;
    if (list->rows.count > 4 * TOPOLOGY_MAX_LINKS)
        return fail_input(err, "there are more links than the limit of %d", TOPOLOGY_MAX_LINKS);
    if (!list->rows.count && row->unread)
        document_note(document, "these columns were not read: %s", row->unread);
    for (unsigned column = 0; column < LINK_COLUMN_COUNT; column++)
        cells[column] =
            row->cells[column] ? pool_strdup(&document->pool, row->cells[column]) : NULL;
    blank_unknown_numbers(list, row, cells);
    add_row(list, cells, row->line);
    return 0;
}

/* LLDP gives a neighbour's name with its domain, where the router's own rows have none. */
static void drop_domains(struct link_list *list)
{
    struct document *document = list->import->document;
    struct dict listers = {0};
    bool warned = false;

    vec_each (row, &list->rows)
        dict_add(&listers, row->ends[0].router, strlen(row->ends[0].router), NULL);
    vec_each (row, &list->rows) {
        const char *name = row->ends[1].router;
        size_t size = strcspn(name, ".");

        if (!name[size] || !isalpha((unsigned char)name[size + 1]) ||
            dict_find(&listers, name, size) == NONE ||
            dict_find(&listers, name, strlen(name)) != NONE)
            continue;
        row->ends[1].router = pool_printf(&document->pool, "%.*s", (int)size, name);
        if (!warned)
            document_warn(
                document,
                "neighbour \"%s\" is taken to be \"%s\", and likewise other names with a domain",
                name, row->ends[1].router);
        warned = true;
    }
    dict_free(&listers);
}

static void add_srlgs(struct import *import, struct node *link, const char *cell)
{
    char *names = xstrdup(cell ?: ""), *state = NULL;

    for (char *name = strtok_r(names, ",;|", &state); name; name = strtok_r(NULL, ",;|", &state))
        import_text(import, import_list(import, link, "srlgs"), NULL, text_trim(name));
    free(names);
}

static void add_values(struct import *import, struct node *link, const char *key, const char *forth,
                       const char *back)
{
    if (forth && back && !strcmp(forth, back))
        import_text(import, link, key, forth);
    else
        import_pair(import, link, key, forth, back);
}

static int add_link(struct import *import, const struct link_row *row)
{
    const struct link_row_end *ends = row->ends;
    const char *interfaces[2];

    import->document->line = row->line;
    for (unsigned side = 0; side < 2; side++) {
        struct node *router = import_router_once(import, ends[side].router);

        if (!router)
            return -1;
        if (!node_get(router, "site"))
            import_text(import, router, "site", ends[side].site);
        interfaces[side] = import_interface(import, ends[side].router, ends[side].port);
    }
    struct node *link = import_link(import, ends[0].router, ends[1].router);
    if (!link)
        return -1;
    import_text(import, link, "name", row->name);
    add_values(import, link, "metric", ends[0].metric, ends[1].metric);
    add_values(import, link, "delay", ends[0].delay, ends[1].delay);
    add_values(import, link, "capacity", ends[0].capacity, ends[1].capacity);
    import_pair(import, link, "interfaces", interfaces[0], interfaces[1]);
    import_text(import, link, "mtu", row->mtu);
    import_text(import, link, "vlan", row->vlan);
    import_text(import, link, "down", row->down ? "true" : NULL);
    add_srlgs(import, link, row->srlgs);
    return 0;
}

static int add_links(struct link_list *list)
{
    unsigned down = 0;

    vec_each (row, &list->rows) {
        if (!row->merged && add_link(list->import, row))
            return -1;
        down += !row->merged && row->down;
    }
    if (down)
        document_warn(list->import->document,
                      "%u of %u links are not in service by their status, and are marked down",
                      down, list->import->links.count);
    import_warn_of_twins(list->import);
    return 0;
}

static bool recognises(const struct import *import)
{
    return csv_has_header(import->text, columns, 2, link_headings_find);
}

static int read_link_list(struct import *import)
{
    struct link_list list = {.import = import};
    int result = csv_read_found(import->document->file, import->text, columns, 2,
                                link_headings_find, read_row, &list, import->err);

    if (!result && !import->options->literal) {
        if (list.neighbours)
            drop_domains(&list);
        link_rows_merge(&list);
    }
    result = result ?: add_links(&list);
    vec_free(&list.rows);
    return result;
}

const struct format link_list_format = {"CSV", recognises, read_link_list};
