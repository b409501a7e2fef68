#include <string.h>

#include "cli/router/router.h"
#include "cli/table.h"
#include "tables/image.h"
#include "topology/syntax/quantity.h"
#include "util/words.h"

static void count_cell(struct table *table, const json_t *object, const char *key)
{
    table_cell(table, "%s", count_text(integer_at(object, key)).text);
}

static void detection_cell(struct table *table, const json_t *link)
{
    const char *detection = text_at(link, "detection");
    bool session = router_is_set_at(link, "bfd");

    if (router_is_set_at(link, "arp_interval_us"))
        table_cell(table, "arp %s x %lld",
                   quantity_text(integer_at(link, "arp_interval_us"), QUANTITY_TIME).text,
                   integer_at(link, "multiplier"));
    else if (!router_is_set_at(link, "detection") || !strcmp(detection, "carrier"))
        table_cell(table, "carrier");
    else
        table_cell(table, "%s %s x %lld%s%s", detection,
                   quantity_text(integer_at(link, "interval_us"), QUANTITY_TIME).text,
                   integer_at(link, "multiplier"), session ? ", " : "",
                   session ? text_at(link, "bfd") : "");
}

static void loss_cell(struct table *table, const json_t *link)
{
    const char *note = flag_at(link, "congested") ? " (full)" : "";

    if (router_is_set_at(link, "loss_out") && router_is_set_at(link, "loss_in"))
        table_cell(table, "%.3g%%/%.3g%%%s",
                   100 * json_number_value(json_object_get(link, "loss_out")),
                   100 * json_number_value(json_object_get(link, "loss_in")), note);
    else if (router_is_set_at(link, "loss"))
        table_cell(table, "%.3g%%%s", 100 * json_number_value(json_object_get(link, "loss")), note);
    else
        table_cell(table, "-");
}

static void add_ports(struct table *table, const json_t *ports)
{
    const json_t *port;
    size_t i;

    json_array_foreach (ports, i, port) {
        table_cell(table, "%s", router_is_set_at(port, "name") ? text_at(port, "name") : "(edge)");
        table_cell(table, "%s", text_at(port, "neighbour"));
        if (router_is_set_at(port, "vlan"))
            table_cell(table, "%s vlan %lld", text_at(port, "interface"), integer_at(port, "vlan"));
        else
            table_cell(table, "%s", text_at(port, "interface"));
        table_cell(table, "%s", text_at(port, "state"));
        detection_cell(table, port);
        count_cell(table, port, "failures");
        count_cell(table, port, "packets");
        count_cell(table, port, "repaired");
        loss_cell(table, port);
        table_cell(table, "%s",
                   router_is_set_at(port, "round_trip_us")
                       ? quantity_text(integer_at(port, "round_trip_us"), QUANTITY_TIME).text
                       : "-");
    }
}

static void print_faults(const json_t *ports, const char *kind, const char *name_key)
{
    const json_t *port;
    size_t i;

    json_array_foreach (ports, i, port) {
        if (router_is_set_at(port, "reason"))
            printf("\n%s %s: %s\n    %s\n", kind, text_at(port, name_key), text_at(port, "reason"),
                   text_at(port, "cure"));
    }
}

static void print_links(json_t *view)
{
    struct table table = {.align = "lllllrrrrr"};

    table_cells(
        &table,
        "link|neighbour|interface|state|detection|failures|sent|repaired|loss out/in|round trip");
    add_ports(&table, json_object_get(view, "links"));
    add_ports(&table, json_object_get(view, "edges"));
    table_print(&table);
    print_faults(json_object_get(view, "links"), "link", "name");
    print_faults(json_object_get(view, "edges"), "edge", "edge");
}

/* As in "16002 (lyon) 15007 (link ln)". */
static void write_push(FILE *out, const json_t *entry)
{
    const json_t *item;
    size_t i;

    json_array_foreach (json_object_get(entry, "push"), i, item) {
        const char *meaning =
            json_string_value(json_array_get(json_object_get(entry, "meaning"), i));

        if (json_is_string(item))
            fprintf(out, "%s%s", i ? " " : "", json_string_value(item));
        else
            fprintf(out, "%s%lld", i ? " " : "", json_integer_value(item));
        if (meaning && *meaning)
            fprintf(out, " (%s)", meaning);
    }
}

static bool pushes(const json_t *entry)
{
    return json_array_size(json_object_get(entry, "push"));
}

static void write_hop(FILE *out, const json_t *hop)
{
    fprintf(out, "%s%s%s%s", integer_at(hop, "priority") ? "else " : "", text_at(hop, "via"),
            flag_at(hop, "up") ? "" : " (down)", pushes(hop) ? " with " : "");
    write_push(out, hop);
}

static void write_route(FILE *out, const json_t *route)
{
    const json_t *lists = json_object_get(route, "lists"), *item;
    size_t i;

    json_array_foreach (json_object_get(route, "hops"), i, item) {
        fputs(i ? ", " : "", out);
        write_hop(out, item);
    }
    json_array_foreach (json_object_get(route, "ports"), i, item) {
        fprintf(out, "%sfrom %s: ", i ? "; " : "", text_at(item, "from"));
        write_route(out, json_object_get(item, "route"));
    }
    json_array_foreach (lists, i, item) {
        if (json_array_size(lists) > 1)
            fprintf(out, "%s%.0f%%: ", i ? "; " : "",
                    100 * json_number_value(json_object_get(item, "share")));
        write_route(out, json_object_get(item, "first"));
        fputs(!pushes(item)                     ? ""
              : router_is_set_at(item, "first") ? ", pushing "
                                                : "pushing ",
              out);
        write_push(out, item);
    }
}

static void write_failed(FILE *out, const json_t *repair)
{
    const json_t *link;
    size_t i;

    json_array_foreach (json_object_get(repair, "failed"), i, link)
        fprintf(out, "%s%s", i ? ", " : "", json_string_value(link));
}

static void written_cell(struct table *table, void (*write)(FILE *, const json_t *),
                         const json_t *value)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    write(out, value);
    fclose(out);
    table_cell(table, "%s", text);
    free(text);
}

/* A guard of several domains has a table for each. This prints the one that has ended before the
 * entry at position I, and starts the next. */
static void follow_database(struct table *table, const json_t *entries, size_t i, const char *heads)
{
    const char *database = text_at(json_array_get(entries, i), "database");

    if (i && !strcmp(database, text_at(json_array_get(entries, i - 1), "database")))
        return;
    if (i) {
        table_print(table);
        putchar('\n');
    }
    if (router_is_set_at(json_array_get(entries, i), "database"))
        printf("%s\n", database);
    if (i)
        table_cells(table, heads);
}

static void print_routes(json_t *view)
{
    static const char heads[] = "label or prefix|action|out";
    struct table table = {.align = "lll"};
    const json_t *route;
    size_t i;

    table_cells(&table, heads);
    json_array_foreach (json_object_get(view, "routes"), i, route) {
        follow_database(&table, json_object_get(view, "routes"), i, heads);
        if (router_is_set_at(route, "prefix"))
            table_cell(&table, "%s", text_at(route, "prefix"));
        else if (*text_at(route, "meaning"))
            table_cell(&table, "%lld (%s)", integer_at(route, "label"), text_at(route, "meaning"));
        else
            table_cell(&table, "%lld", integer_at(route, "label"));
        table_cell(&table, "%s", text_at(route, "action"));
        written_cell(&table, write_route, route);
    }
    table_print(&table);
}

static void print_repairs(json_t *view)
{
    static const char *const notes[2][2] = {{"", "in use"}, {"on demand", "on demand, in use"}};
    static const char heads[] = "target|failed|out|";
    struct table table = {.align = "llll"};
    const json_t *repair;
    size_t i;

    table_cells(&table, heads);
    json_array_foreach (json_object_get(view, "repairs"), i, repair) {
        follow_database(&table, json_object_get(view, "repairs"), i, heads);
        table_cell(&table, "%s", text_at(repair, "target"));
        written_cell(&table, write_failed, repair);
        if (router_is_set_at(repair, "via"))
            written_cell(&table, write_hop, repair);
        else
            table_cell(&table, "%s", text_at(repair, "kind"));
        table_cell(&table, "%s", notes[flag_at(repair, "on_demand")][flag_at(repair, "in_use")]);
    }
    table_print(&table);
}

/* Reasons for which nothing was dropped are left out. */
static void print_counters(json_t *view)
{
    struct table table = {.align = "lrl"};
    bool dropped = false;

    table_cells(&table, "counter|packets|meaning");
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        bool is_drop = counter < DROP_REASON_COUNT;
        const json_t *group = json_object_get(view, is_drop ? "drops" : "counters");

        if (is_drop && !integer_at(group, counter_info[counter].name))
            continue;
        dropped |= is_drop;
        table_cell(&table, "%s%s", is_drop ? "drop " : "", counter_info[counter].name);
        count_cell(&table, group, counter_info[counter].name);
        table_cell(&table, "%s", counter_info[counter].help);
    }
    table_print(&table);
    if (!dropped)
        puts("Nothing has been dropped.");
}

#define SHOW(what, text)                                                     \
    static int run_##what(const struct args *args, struct error *err)        \
    {                                                                        \
        return router_show(args, control_request(#what), print_##what, err); \
    }                                                                        \
    const struct command show_##what##_command = {                           \
        .name = "show " #what,                                               \
        .group = GROUP_ROUTER,                                               \
        .usage = "",                                                         \
        .summary = (text),                                                   \
        .example = "sidestep show " #what,                                   \
        .options = router_options,                                           \
        .run = run_##what,                                                   \
    }

SHOW(links, "List the links, why any is not in use, and what each has sent");
SHOW(routes, "List the labels and prefixes in the kernel's tables");
SHOW(repairs, "List the repairs in the kernel's tables");
SHOW(counters, "Count the dropped packets by reason");
