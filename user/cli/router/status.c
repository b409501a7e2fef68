#include <string.h>

#include "cli/router/router.h"
#include "util/words.h"

static void print_tables(const json_t *tables)
{
    printf("tables      %s labels, %s prefixes, %s\n",
           count_text(integer_at(tables, "labels")).text,
           count_text(integer_at(tables, "prefixes")).text,
           bytes_text(integer_at(tables, "bytes")).text);
    printf("repairs     %s, of which %s on demand and %s in use\n",
           count_text(integer_at(tables, "repairs")).text,
           count_text(integer_at(tables, "repairs_on_demand")).text,
           count_text(integer_at(tables, "repairs_in_use")).text);
}

static void print_edges(const json_t *status)
{
    const json_t *edge;
    size_t i;

    if (!integer_at(status, "edges"))
        return;
    printf("edges       %lld of %lld up", integer_at(status, "edges_up"),
           integer_at(status, "edges"));
    json_array_foreach (json_object_get(status, "edges_down"), i, edge)
        printf("%s %s is down (%s)", i ? "," : ";", text_at(edge, "edge"), text_at(edge, "state"));
    putchar('\n');
}

static void print_stand_ins(const json_t *entry, const char *verb)
{
    const char *ipv4 = router_is_set_at(entry, "stand_in4") ? text_at(entry, "stand_in4") : NULL;
    const char *ipv6 = router_is_set_at(entry, "stand_in6") ? text_at(entry, "stand_in6") : NULL;

    if (ipv4 && ipv6 && strcmp(ipv4, ipv6) != 0)
        printf("; %s %s for IPv4, and %s for IPv6\n", ipv4, verb, ipv6);
    else if (ipv4 || ipv6)
        printf("; %s %s%s\n", ipv4 ?: ipv6, verb, !ipv6 ? " for IPv4" : !ipv4 ? " for IPv6" : "");
    else
        puts("; nothing can stand in");
}

static void print_upstreams(const json_t *status)
{
    const json_t *entry;
    size_t i;

    json_array_foreach (json_object_get(status, "upstreams"), i, entry) {
        printf("upstream    %s in group %s: %s%s", text_at(entry, "interface"),
               text_at(entry, "group"), text_at(entry, "state"),
               router_is_set_at(entry, "gateway4") || router_is_set_at(entry, "gateway6")
                   ? ""
                   : ", no gateway known");
        print_stand_ins(entry, flag_at(entry, "diverted") ? "stands in" : "would stand in");
    }
    json_array_foreach (json_object_get(status, "borders"), i, entry) {
        if (flag_at(entry, "dead"))
            printf("border      %s is dead", text_at(entry, "router"));
        else
            printf("border      %s has %lld of %lld upstreams up", text_at(entry, "router"),
                   integer_at(entry, "upstreams_up"), integer_at(entry, "upstreams"));
        print_stand_ins(entry, flag_at(entry, "dead") ? "stands in" : "would stand in");
    }
    if (router_is_set_at(status, "upstream_trouble"))
        printf("trouble     %s\n", text_at(status, "upstream_trouble"));
}

static void print_igp(const json_t *igp)
{
    const json_t *warning, *adjacency;
    size_t i;

    printf("igp         %s: %s\n", text_at(igp, "state"), text_at(igp, "text"));
    if (router_is_set_at(igp, "database"))
        printf("database    %s records, %s routers in use; %s received, %s refused\n",
               count_text(integer_at(igp, "records")).text,
               count_text(integer_at(igp, "routers")).text,
               count_text(integer_at(igp, "received")).text,
               count_text(integer_at(igp, "refused")).text);
    if (router_is_set_at(igp, "unusable"))
        printf("trouble     the newest database is not in use: %s\n", text_at(igp, "unusable"));
    json_array_foreach (json_object_get(igp, "warnings"), i, warning)
        printf("warning     %s\n", json_string_value(warning));
    json_array_foreach (json_object_get(igp, "unfollowed"), i, adjacency)
        printf("no repair   %s to %s on %s, in %s: %s\n", text_at(adjacency, "families"),
               text_at(adjacency, "neighbour"), text_at(adjacency, "interface"),
               text_at(adjacency, "database"), text_at(adjacency, "reason"));
}

static void print_domains(const json_t *domains)
{
    for (size_t i = 0; json_array_size(domains) > 1 && i < json_array_size(domains); i++) {
        const json_t *domain = json_array_get(domains, i);

        printf("domain      %lld of %lld links protected; %s\n",
               integer_at(domain, "links_protected"), integer_at(domain, "links"),
               text_at(domain, "text"));
    }
}

static void print_bfdd(const json_t *bfdd)
{
    if (router_is_set_at(bfdd, "trouble"))
        printf("bfdd        not connected to %s: %s\n", text_at(bfdd, "socket"),
               text_at(bfdd, "trouble"));
    else
        printf("bfdd        connected; %lld of its %lld sessions follow a link\n",
               integer_at(bfdd, "following"), integer_at(bfdd, "sessions"));
}

static void print_waiting(const json_t *status)
{
    printf("daemon      %s, pid %lld, since %.19sZ\n", text_at(status, "version"),
           integer_at(status, "pid"), text_at(status, "started"));
    printf("tables      %s\n", flag_at(status, "adopted")
                                   ? "the last daemon's, until there is a database"
                                   : "none yet, so the kernel forwards");
}

static void print_links(const json_t *status)
{
    const json_t *link;
    size_t i;

    printf("links       %lld of %lld up", integer_at(status, "links_up"),
           integer_at(status, "links"));
    if (router_is_set_at(status, "links_protected"))
        printf(", %lld protected", integer_at(status, "links_protected"));
    putchar('\n');
    json_array_foreach (json_object_get(status, "unprotected"), i, link)
        printf("no repair   %s on %s: %s\n", text_at(link, "link"), text_at(link, "interface"),
               text_at(link, "reason"));
}

static void print_guard(const json_t *guard)
{
    printf("guards      %lld of %lld routers\n", integer_at(guard, "guards"),
           integer_at(guard, "routers"));
    printf("spares      %s routes have copies, %s are too many\n",
           count_text(integer_at(guard, "spare_routes")).text,
           count_text(integer_at(guard, "routes_without_spare")).text);
}

static void print_forwarding(const json_t *status)
{
    const json_t *guard =
        router_is_set_at(status, "guard") ? json_object_get(status, "guard") : NULL;

    printf("router      %s, index %lld, %s, %s\n", text_at(status, "router"),
           integer_at(status, "index"), text_at(status, "ipv4"), text_at(status, "ipv6"));
    printf("daemon      %s, pid %lld, %s%s, since %.19sZ%s\n", text_at(status, "version"),
           integer_at(status, "pid"), guard ? "guarding" : text_at(status, "mode"),
           guard ? "" : " XDP", text_at(status, "started"),
           flag_at(status, "adopted") ? " (adopted)" : "");
    printf("%-12s%s, installed %.19sZ\n", router_is_set_at(status, "igp") ? "topology" : "file",
           text_at(status, "file"), text_at(status, "switched"));
    printf("scheme      %s over %s, depth %lld, protecting %ss\n", text_at(status, "scheme"),
           text_at(status, "encap"), integer_at(status, "depth"), text_at(status, "protect"));
    print_links(status);
    if (guard)
        print_guard(guard);
    if (flag_at(status, "stands_by"))
        printf("standby     the kernel forwards, %s; sidestep doctor says why\n",
               guard ? "guarded" : "unprotected");
    if (integer_at(status, "prefixes_left"))
        printf("prefixes    %lld left to the kernel, unprotected; sidestep doctor says why\n",
               integer_at(status, "prefixes_left"));
    print_edges(status);
    print_tables(json_object_get(status, "tables"));
    if (!guard)
        router_print_protection("protection", json_object_get(status, "protection"));
    if (flag_at(status, "compiling"))
        puts("update      compiling");
    if (router_is_set_at(status, "settles"))
        printf("update      keeps to loop-free paths until %.19sZ\n", text_at(status, "settles"));
    if (router_is_set_at(status, "deep_repairs_percent") &&
        integer_at(status, "deep_repairs_percent") < 100)
        printf("update      deeper repairs are %lld%% compiled; until then they come on demand\n",
               integer_at(status, "deep_repairs_percent"));
    if (router_is_set_at(status, "rolls_back"))
        printf("update      rolls back at %.19sZ without: sidestep confirm\n",
               text_at(status, "rolls_back"));
    if (router_is_set_at(status, "trouble"))
        printf("trouble     %s\n", text_at(status, "trouble"));
}

static void print(json_t *status)
{
    if (router_is_set_at(status, "router"))
        print_forwarding(status);
    else
        print_waiting(status);
    print_upstreams(status);
    if (router_is_set_at(status, "igp"))
        print_igp(json_object_get(status, "igp"));
    print_domains(json_object_get(status, "domains"));
    if (router_is_set_at(status, "bfdd"))
        print_bfdd(json_object_get(status, "bfdd"));
}

static int run(const struct args *args, struct error *err)
{
    return router_show(args, control_request("status"), print, err);
}

const struct command status_command = {
    .name = "status",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "Sum up what this router is running",
    .example = "sidestep status --json",
    .options = router_options,
    .run = run,
};
