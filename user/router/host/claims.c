/* The claims that a table image makes, carried over from those of the one before it. */
#include <string.h>

#include "router/host/parts.h"

const struct claim *host_find_claim(const claim_vec *claims, const struct prefix *prefix)
{
    return claims->count
               ? bsearch(prefix, claims->at, claims->count, sizeof *claims->at, prefix_compare)
               : NULL;
}

static void add_prefix(struct dict *set, struct prefix prefix)
{
    prefix = prefix_network(&prefix);
    dict_add(set, &prefix, sizeof prefix, NULL);
}

static bool holds(const struct dict *set, const struct prefix *prefix)
{
    return dict_find(set, prefix, sizeof *prefix) != NONE;
}

static struct dict list_made_up(const struct config *config)
{
    struct dict set = {0};

    vec_each (router, &config->topology->routers) {
        if (!node_get(router->source, "ipv4"))
            add_prefix(&set, prefix_of_host(&router->ipv4));
        if (!node_get(router->source, "ipv6"))
            add_prefix(&set, prefix_of_host(&router->ipv6));
    }
    vec_each (arc, &config_router(config)->arcs) {
        const struct link_end *near = arc_near(config->topology, *arc);

        if (!near->has_ipv4)
            add_prefix(&set, near->ipv4);
        if (!near->has_ipv6)
            add_prefix(&set, near->ipv6);
    }
    return set;
}

static bool is_from(const struct node *node, const char *file)
{
    return node && node->file && !strcmp(node->file, file);
}

/* WITH is the file that completes the IGP's database, or NULL. */
static struct dict list_given(const struct topology *topology, const char *with)
{
    struct dict set = {0};
    struct prefix prefix;

    if (!with)
        return set;
    vec_each (router, &topology->routers) {
        if (is_from(node_get(router->source, "ipv4"), with))
            add_prefix(&set, prefix_of_host(&router->ipv4));
        if (is_from(node_get(router->source, "ipv6"), with))
            add_prefix(&set, prefix_of_host(&router->ipv6));
        node_each (entry, node_get(router->source, "prefixes")) {
            const char *text = entry->kind == NODE_MAP ? node_text(entry, "prefix") : entry->text;

            if (is_from(entry, with) && prefix_parse(text, &prefix))
                add_prefix(&set, prefix);
        }
    }
    vec_each (policy, &topology->policies) {
        vec_each (steered, &policy->prefixes)
            add_prefix(&set, *steered);
    }
    return set;
}

static bool is_advertised_here_too(const struct config *config, const struct prefix *prefix)
{
    const struct domain_prefix *listed = topology_match_prefix(config->topology, prefix);
    const struct exit_set *set = listed ? &config->topology->exit_sets.at[listed->exits] : NULL;

    return listed && listed->prefix.length == prefix->length && set->exits.count > 1 &&
           exit_at_router(set, config->router);
}

/* Without zebra to ask, the database is all there is to go by. */
static struct claim renew(const struct host *host, const struct claim *old, struct claim fresh)
{
    if (old && (old->state == CLAIM_ECHOED || old->may_echo) && !host_hides(host, &fresh.prefix))
        return (struct claim){fresh.prefix, .state = CLAIM_ECHOED};
    if (fresh.is_given || !host->claims.has_zebra)
        return fresh;
    if (old && old->state <= CLAIM_REFUSED && !old->is_given)
        return *old;
    return (struct claim){fresh.prefix, CLAIM_AWAITED, .doubted_since = clock_ns()};
}

claim_vec host_make_claims(const struct host *host, const struct config *config,
                           const struct fib *image)
{
    claim_vec claims = {0};

    if (!options_share_routes(host->options))
        return claims;
    struct dict made_up = list_made_up(config);
    struct dict given = list_given(config->topology, args_value(host->options->args, "with"));

    for (uint32_t i = 0; i < image->prefix_count; i++) {
        struct claim claim = {0};

        image_prefix(image, i, &claim.prefix);
        const struct claim *old = host_find_claim(&host->claims.all, &claim.prefix);
        const struct domain_prefix *listed = topology_match_prefix(config->topology, &claim.prefix);

        claim.is_given = holds(&given, &claim.prefix) || !image_prefix_record(image, i)->exit;
        if (holds(&made_up, &claim.prefix) &&
            !(listed && listed->prefix.length == claim.prefix.length))
            claim.state = CLAIM_MADE_UP;
        else if (way_is_remote(image, i) && way_is_the_kernels(image, i))
            claim.state = CLAIM_KERNEL_LINK;
        else if (way_is_remote(image, i))
            claim = renew(host, old, claim);
        else if (!old || !is_advertised_here_too(config, &claim.prefix) ||
                 (old->state != CLAIM_TAKEN && old->state < CLAIM_ADVERTISED))
            continue;
        else if (old->state == CLAIM_TAKEN)
            claim.state = CLAIM_ADVERTISED;
        else
            claim = *old;
        vec_push(&claims, claim);
    }
    vec_sort(&claims, prefix_compare);
    dict_free(&made_up);
    dict_free(&given);
    return claims;
}

void host_forget_echoes(struct host *host)
{
    vec_each (claim, &host->claims.all) {
        claim->may_echo = false;
        if (claim->state == CLAIM_ECHOED)
            *claim = (struct claim){claim->prefix, CLAIM_AWAITED, .doubted_since = clock_ns()};
    }
    host->claims.ask_at = 0;
}

struct claim_counts host_count_claims(const struct host *host)
{
    struct claim_counts counts = {0};

    vec_each (claim, &host->claims.all) {
        counts.left += claim_is_left(claim);
        counts.awaited += claim->state == CLAIM_AWAITED;
    }
    return counts;
}
