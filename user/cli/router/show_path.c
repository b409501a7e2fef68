#include <string.h>

#include "cli/router/path.h"
#include "cli/router/router.h"
#include "cli/table.h"

static void print_way(const json_t *way)
{
    const json_t *hops = json_object_get(way, "hops"), *hop;
    struct table table = {.align = "rllll"};
    size_t i;

    json_array_foreach (hops, i, hop) {
        table_cell(&table, "%3zu", i + 1);
        table_cell(&table, "%s", text_at(hop, "router"));
        table_cell(&table, "%s", text_at(hop, "link"));
        table_cell(&table, "%s", flag_at(hop, "repaired") ? "repair" : "");
        table_cell(&table, "%s", text_at(hop, "text"));
    }
    if (json_array_size(hops))
        table_print(&table);
    printf("  %s\n", text_at(way, "text"));
}

static void print_path(const json_t *path)
{
    bool is_link = router_is_set_at(path, "link");

    if (is_link)
        printf("\nNow, for link %s to %s, on %s:\n", text_at(path, "link"),
               text_at(path, "neighbour"), text_at(path, "interface"));
    else
        puts("\nNow:");
    print_way(path);
    if (!router_is_set_at(path, "if_failed"))
        return;
    printf("\nIf %s fails:\n", text_at(path, is_link ? "link" : "interface"));
    print_way(json_object_get(path, "if_failed"));
}

static void print_result(json_t *result)
{
    const json_t *route = json_object_get(result, "route"), *path;
    const char *address = text_at(result, "address");
    size_t i;

    if (router_is_set_at(result, "refusal"))
        printf("%s: %s.\n", address, text_at(result, "refusal"));
    else if (flag_at(result, "local"))
        printf("%s is this router's own.\n", address);
    else
        printf("%s takes the route to %s (%s).\n", address, text_at(route, "prefix"),
               text_at(route, "protocol"));
    json_array_foreach (json_object_get(result, "paths"), i, path)
        print_path(path);
    if (flag_at(result, "settling"))
        puts("\nThe network has just changed. These are its paths once it has settled.");
}

static bool gets_through(const json_t *result)
{
    const json_t *path;
    size_t i;

    json_array_foreach (json_object_get(result, "paths"), i, path) {
        if (!strcmp(text_at(path, "outcome"), "dropped") ||
            !strcmp(text_at(path, "outcome"), "looped"))
            return false;
    }
    return !router_is_set_at(result, "refusal");
}

static json_t *explain(json_t *facts, const struct address *address, struct error *err)
{
    json_t *paths = path_follow(facts, address, err), *domain;
    bool settling = false;
    const char *key;

    if (!paths)
        return NULL;
    json_object_foreach (json_object_get(facts, "domains"), key, domain)
        settling |= flag_at(domain, "settling") && strcmp(text_at(facts, "role"), "guard") != 0;
    return json_pack("{s:s, s:O?, s:O?, s:b, s:b, s:o}", "address", address_text(address).text,
                     "route", json_object_get(facts, "route"), "refusal",
                     json_object_get(facts, "refusal"), "local", flag_at(facts, "local"),
                     "settling", settling, "paths", paths);
}

static int run(const struct args *args, struct error *err)
{
    const char *typed = args->operands.at[0];
    struct address address;

    if (!address_parse(typed, &address))
        return fail_input(err, "\"%s\" is not an IPv4 or IPv6 address", typed);
    json_t *facts = control_call(args_value(args, "socket"),
                                 json_pack("{s:s, s:s}", "command", "path", "address", typed), err);
    json_t *result = facts ? explain(facts, &address, err) : NULL;
    int status = !result ? -1 : gets_through(result) ? STATUS_OK : STATUS_NO;

    if (result)
        cli_print_result(args, result, print_result);
    json_decref(result);
    json_decref(facts);
    return status;
}

const struct command show_path_command = {
    .name = "show path",
    .group = GROUP_ROUTER,
    .usage = "ADDRESS",
    .summary = "Show where a packet to an address goes now, and if its first link fails",
    .description = "It starts from the kernel's route, so it covers what BGP has learnt.\n"
                   "Exits with 1 if there is no route, or the packet is lost now.",
    .example = "sidestep show path 203.0.113.9",
    .min_operands = 1,
    .max_operands = 1,
    .options = router_options,
    .run = run,
};
