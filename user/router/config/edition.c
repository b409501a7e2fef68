#include "router/config/edition.h"

#include <string.h>

#include "protect/guarded.h"
#include "topology/tree.h"
#include "util/random.h"

uint32_t edition_find_router(const struct topology *topology, const char *name, struct error *err)
{
    uint32_t router = topology_find_router(topology, name, err);

    if (router == NONE)
        error_prefix(err, "%s", topology->file);
    return router;
}

static uint64_t mix(uint64_t hash, const char *text)
{
    hash ^= dict_hash_bytes(text, strlen(text));
    return random_next(&hash);
}

/* Under "routers", a router's own keys are two levels down. */
static uint64_t hash_tree(uint64_t hash, const struct node *node, unsigned level)
{
    hash = mix(mix(hash, node->key ?: ""), node->text);
    node_each (child, node) {
        if (level != 2 || !child->key || strcmp(child->key, "prefixes") != 0)
            hash = hash_tree(hash, child, level + 1);
    }
    return mix(hash, "end");
}

/* It goes by the topology as it would be written, so that no key can be forgotten here. Defaults
 * are left out: they follow from the rest, never from prefixes, and are many times its size. */
static uint64_t fingerprint_of(const struct topology *topology)
{
    struct document document = {0};
    const struct tree_maker maker = {topology, &document, .pin_defaults = false};
    uint64_t hash = hash_tree(topology->settings.protect, tree_of_topology(&maker), 0);

    document_free(&document);
    return hash;
}

struct edition *edition_new(struct topology *topology, const char *name, struct error *err)
{
    uint32_t router = edition_find_router(topology, name, err);

    if (router != NONE && router_runs_sidestep(&topology->routers.at[router])) {
        struct edition *edition = xcalloc(1, sizeof *edition);

        *edition = (struct edition){topology, router, fingerprint_of(topology), .users = 1};
        return edition;
    }
    if (router != NONE)
        error_set_at(err, topology->file, topology->routers.at[router].line,
                     "router \"%s\" is marked stock, so it does not run Sidestep", name);
    topology_free(topology);
    return NULL;
}

struct edition *edition_among(struct edition *edition, const u32_vec *guards, struct error *err)
{
    struct edition *original = edition_original(edition);
    const struct topology *whole = original->topology;
    bool *is_guard = xcalloc(whole->routers.count, sizeof *is_guard);

    is_guard[original->router] = true;
    vec_each (index, guards) {
        if (topology_router_of_index(whole, *index) != NONE)
            is_guard[topology_router_of_index(whole, *index)] = true;
    }
    struct topology *view = guarded_view_new(whole, is_guard, err);
    struct edition *among = view ? xcalloc(1, sizeof *among) : NULL;

    if (among) {
        uint64_t hash = dict_hash_bytes(is_guard, whole->routers.count * sizeof *is_guard);

        *among = (struct edition){view, original->router, original->fingerprint ^ hash, 1,
                                  .original = edition_hold(original)};
        vec_each (index, guards)
            vec_push(&among->guards, *index);
    }
    free(is_guard);
    return among;
}

bool edition_is_among(const struct edition *edition, const u32_vec *guards)
{
    return edition->guards.count == guards->count &&
           (!guards->count ||
            !memcmp(edition->guards.at, guards->at, guards->count * sizeof *guards->at));
}

struct edition *edition_hold(struct edition *edition)
{
    edition->users++;
    return edition;
}

void edition_release(struct edition *edition)
{
    if (!edition || --edition->users)
        return;
    if (edition->original)
        guarded_view_free(edition->topology);
    else
        topology_free(edition->topology);
    edition_release(edition->original);
    vec_free(&edition->guards);
    free(edition);
}
