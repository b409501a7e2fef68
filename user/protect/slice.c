#include "protect/slice.h"

#include <string.h>

#include "protect/build.h"
#include "protect/waypoints.h"
#include "util/parallel.h"

struct slice {
    struct compiler *compiler;
    struct topology view; /* the topology without the prefixes that hold none of the addresses */
    struct waypoints *waypoints;
    struct steering *to_exit; /* by router: left out, or zero */
    struct fib **images;
    struct error *errors; /* by worker */
};

bool slice_is_possible(const struct topology *topology, const struct scheme_ops *scheme)
{
    vec_each (router, &topology->routers) {
        if (router->label_routes.count)
            return false;
    }
    return !topology->settings.guard &&
           (scheme ?: scheme_ops_of(topology->settings.scheme))->has_slices;
}

static bool is_listed(const struct dict *addresses, const struct address *address)
{
    return dict_find(addresses, address, sizeof *address) != NONE;
}

/* Sets the routers that have one of the addresses in IS_EXIT, and adds those addresses to OWNED. */
static void find_owners(const struct topology *topology, const address_vec *addresses,
                        bool *is_exit, struct dict *owned)
{
    struct dict wanted = {0};
    address_vec own = {0};

    vec_each (address, addresses)
        dict_add(&wanted, address, sizeof *address, NULL);
    vec_each (router, &topology->routers) {
        own.count = 0;
        vec_push(&own, router->ipv4);
        vec_push(&own, router->ipv6);
        vec_each (host, &router->addresses)
            vec_push(&own, host->address);
        vec_each (address, &own) {
            if (!is_listed(&wanted, address))
                continue;
            is_exit[router - topology->routers.at] = true;
            dict_add(owned, address, sizeof *address, NULL);
        }
    }
    vec_free(&own);
    dict_free(&wanted);
}

static bool lies_in(const struct prefix *inner, const struct prefix *outer)
{
    return inner->length >= outer->length && prefix_contains(outer, &inner->address);
}

/* By position in the topology's prefixes: those that some lookup could end at. To free(). */
static bool *choose_prefixes(const struct topology *topology, const address_vec *addresses,
                             const struct dict *owned)
{
    bool *kept = xcalloc(topology->prefixes.count, sizeof *kept);

    vec_each (address, addresses) {
        struct prefix host = prefix_of_host(address);
        const struct domain_prefix *holder = topology_match_prefix(topology, &host);

        if (holder && (holder->prefix.length == host.length || !is_listed(owned, address)))
            kept[holder - topology->prefixes.at] = true;
    }
    /* SIDs are looked up among the prefixes too. */
    for (uint32_t i = 0; topology->settings.encap == ENCAP_SRV6 && i < topology->prefixes.count;
         i++)
        kept[i] |= lies_in(&topology->prefixes.at[i].prefix, &topology->srv6.block);
    return kept;
}

static void keep_prefixes(struct topology *view, const struct topology *topology, const bool *kept,
                          bool *is_exit)
{
    struct dict sets = {0};

    *view = *topology;
    memset(&view->prefixes, 0, sizeof view->prefixes);
    memset(&view->exit_sets, 0, sizeof view->exit_sets);
    vec_each (entry, &topology->prefixes) {
        const struct exit_set *set = &topology->exit_sets.at[entry->exits];
        bool added;

        if (!kept[entry - topology->prefixes.at])
            continue;
        vec_push(&view->prefixes,
                 (struct domain_prefix){
                     entry->prefix, dict_add(&sets, &entry->exits, sizeof entry->exits, &added)});
        if (added)
            vec_push(&view->exit_sets, *set);
        vec_each (exit, &set->exits)
            is_exit[exit->router] = true;
    }
    dict_free(&sets);
}

static bool steers_any(const prefix_vec *prefixes, const address_vec *addresses)
{
    vec_each (prefix, prefixes) {
        vec_each (address, addresses) {
            if (prefix_contains(prefix, address))
                return true;
        }
    }
    return false;
}

static void follow_policies(struct slice *slice, const address_vec *addresses, const bool *is_exit)
{
    vec_each (policy, &slice->view.policies) {
        if (policy->prefixes.count ? !steers_any(&policy->prefixes, addresses)
                                   : !is_exit[policy->to])
            continue;
        vec_each (path, &policy->paths) {
            vec_each (list, &path->lists)
                waypoints_add_list(slice->waypoints, policy->from, &list->segments);
        }
    }
}

static void find_exits(struct slice *slice, const struct slice_terms *terms)
{
    const struct topology *topology = slice->compiler->topology;
    bool *is_exit = xcalloc(topology->routers.count, sizeof *is_exit);
    struct dict owned = {0};

    find_owners(topology, &terms->addresses, is_exit, &owned);
    bool *kept = choose_prefixes(topology, &terms->addresses, &owned);

    keep_prefixes(&slice->view, topology, kept, is_exit);
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (!is_exit[router])
            slice->to_exit[router] = (struct steering){ROUTE_LEFT_OUT, ROUTE_LEFT_OUT};
    }
    slice->waypoints = waypoints_new(slice->compiler, is_exit, terms->failures);
    follow_policies(slice, &terms->addresses, is_exit);
    dict_free(&owned);
    free(kept);
    free(is_exit);
}

static void build_job(void *context, uint32_t router, unsigned worker)
{
    struct slice *slice = context;
    struct route_scope scope = {&slice->view, waypoints_at(slice->waypoints, router),
                                slice->to_exit};
    struct tables *tables = build_routes(slice->compiler, router, &scope, &slice->errors[worker]);

    if (tables) {
        waypoints_hand_over(slice->waypoints, router, tables);
        slice->images[router] = tables_link(tables, NULL, &slice->errors[worker]);
    }
    tables_free(tables);
    vec_free(&scope.targets);
}

int compile_slice(struct compiler *compiler, const struct slice_terms *terms, struct fib **images,
                  struct error *err)
{
    uint32_t count = compiler->graph->router_count;
    struct slice slice = {compiler, .to_exit = xcalloc(count, sizeof *slice.to_exit),
                          .images = memset(images, 0, count * sizeof *images),
                          .errors = xcalloc(parallel_workers(), sizeof *slice.errors)};

    find_exits(&slice, terms);
    int status = waypoints_make_repairs(slice.waypoints, err);

    if (!status)
        parallel_for(count, build_job, &slice);
    for (unsigned worker = 0; !status && worker < parallel_workers(); worker++) {
        if (slice.errors[worker].status) {
            *err = slice.errors[worker];
            status = -1;
        }
    }
    for (uint32_t router = 0; status && router < count; router++) {
        free(images[router]);
        images[router] = NULL;
    }
    waypoints_free(slice.waypoints);
    vec_free(&slice.view.prefixes);
    vec_free(&slice.view.exit_sets);
    free(slice.to_exit);
    free(slice.errors);
    return status;
}
