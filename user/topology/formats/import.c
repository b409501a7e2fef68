#include <ctype.h>
#include <math.h>
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

static struct node *new_map(struct import *import)
{
    if (document_check_size(import->document, 0, import->err))
        return NULL;
    return node_new(import->document, NODE_MAP);
}

struct node *import_router(struct import *import, const char *id, const char *name)
{
    struct document *document = import->document;
    bool added;
    uint32_t number = dict_add(&import->ids, id, strlen(id), &added);

    if (!added) {
        fail_node(import->err, document, "node \"%s\" is defined twice; the first is on line %d",
                  id, import->routers.at[number]->line);
        return NULL;
    }
    if (number >= TOPOLOGY_MAX_ROUTERS) {
        fail_node(import->err, document, "there are more routers than the limit of %d",
                  TOPOLOGY_MAX_ROUTERS);
        return NULL;
    }
    struct node *router = node_new(document, NODE_MAP);
    char *key = pool_strdup(&document->pool, name && *text_skip_space(name) ? name : id);

    for (char *at = key; (at = strpbrk(at, "\n\t"));)
        *at = ' ';
    router->key = text_trim(key);
    vec_push(&import->routers, router);
    return router;
}

struct node *import_router_once(struct import *import, const char *id)
{
    uint32_t number = dict_find(&import->ids, id, strlen(id));

    return number == NONE ? import_router(import, id, NULL) : import->routers.at[number];
}

struct node *import_link(struct import *import, const char *from, const char *to)
{
    struct document *document = import->document;
    struct node *link = new_map(import);

    if (link) {
        node_add(link, "ends",
                 node_of_pair(document, node_of_text(document, from), node_of_text(document, to)));
        vec_push(&import->links, link);
    }
    return link;
}

struct node *import_arc(struct import *import, const char *from, const char *to)
{
    struct pool *pool = &import->document->pool;
    struct node *values = new_map(import);

    if (values)
        vec_push(&import->arcs, (struct import_arc){pool_strdup(pool, from), pool_strdup(pool, to),
                                                    .values = values});
    return values;
}

struct node *import_lan(struct import *import, const char *name)
{
    struct node *lan = node_new(import->document, NODE_MAP);

    import_text(import, lan, "name", name);
    vec_push(&import->lans, lan);
    return lan;
}

struct node *import_member(struct import *import, struct node *lan, const char *router)
{
    struct node *member = node_new(import->document, NODE_MAP);

    node_add_text(import->document, member, "router", router);
    return node_add(import_list(import, lan, "members"), NULL, member);
}

void import_text(struct import *import, struct node *map, const char *key, const char *text)
{
    if (text && *text)
        node_add(map, key, node_of_text(import->document, text));
}

void import_quantity(struct import *import, struct node *map, const char *key, const char *text,
                     const char *unit)
{
    if (text && *text && isdigit((unsigned char)text[strlen(text) - 1]))
        text = pool_printf(&import->document->pool, "%s%s", text, unit);
    import_text(import, map, key, text);
}

void import_pair(struct import *import, struct node *link, const char *key, const char *first,
                 const char *second)
{
    struct document *document = import->document;
    const char *texts[] = {first, second};

    if (!first && !second)
        return;
    struct node *pair = node_add(link, key, node_new(document, NODE_LIST));
    for (unsigned side = 0; side < 2; side++)
        node_add(pair, NULL,
                 texts[side] ? node_of_text(document, texts[side]) : node_new(document, NODE_NULL));
}

struct node *import_list(struct import *import, struct node *map, const char *key)
{
    return node_get(map, key) ?: node_add(map, key, node_new(import->document, NODE_LIST));
}

/* Gives the second and later uses of a name a suffix that no other name has. */
static void make_unique(struct document *document, const char **const *names, uint32_t count,
                        const char *kind)
{
    uint32_t *uses = xcalloc(count, sizeof *uses);
    struct dict taken = {0};

    for (uint32_t i = 0; i < count; i++)
        dict_add(&taken, *names[i], strlen(*names[i]), NULL);
    for (uint32_t i = 0; i < count; i++) {
        const char *name = *names[i];
        uint32_t *used = &uses[dict_find(&taken, name, strlen(name))];

        if (!*used) {
            *used = 1;
            continue;
        }
        *names[i] = read_unique_name(&document->pool, &taken, name, used);
        document_note(document, "a repeated %s name \"%s\" became \"%s\"", kind, name, *names[i]);
    }
    dict_free(&taken);
    free(uses);
}

/* Shorter first, which puts numbers in their order. */
static int compare_ids(const void *a, const void *b, void *ids)
{
    size_t sizes[2];
    const void *x = dict_key(ids, *(const uint32_t *)a, &sizes[0]);
    const void *y = dict_key(ids, *(const uint32_t *)b, &sizes[1]);

    return COMPARE(sizes[0], sizes[1]) ?: memcmp(x, y, sizes[0]);
}

/* Routers take their suffixes in order of id, not of the file. */
static void make_names_unique(struct import *import, const struct node *links)
{
    uint32_t count = import->routers.count, *order = xcalloc(count, sizeof *order);
    VEC(const char **) names = {0};

    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, compare_ids, &import->ids);
    for (uint32_t i = 0; i < count; i++)
        vec_push(&names, &import->routers.at[order[i]]->key);
    free(order);
    make_unique(import->document, names.at, names.count, "router");
    names.count = 0;
    node_each (link, links) {
        if (node_get(link, "name"))
            vec_push(&names, &node_get(link, "name")->text);
    }
    make_unique(import->document, names.at, names.count, "link");
    vec_free(&names);
}

/* Puts the router's name for the id in END. */
static int resolve_router(struct import *import, const struct node *link, struct node *end)
{
    uint32_t number = dict_find(&import->ids, end->text, strlen(end->text));

    if (number == NONE)
        return fail_node(import->err, link, "a link names node \"%.200s\", which is not defined",
                         end->text);
    end->text = import->routers.at[number]->key;
    return 0;
}

struct metric {
    struct node *node;
    double value;
};
typedef VEC(struct metric) metric_vec;

/* What is not a positive number is left for the builder to refuse. */
static void collect_metrics(struct node *node, metric_vec *metrics)
{
    double value;

    if (node && !quantity_parse(node->text, QUANTITY_NUMBER, &value) && value > 0)
        vec_push(metrics, (struct metric){node, value});
    node_each (end, node)
        collect_metrics(end, metrics);
}

static bool all_whole(const metric_vec *metrics, double factor)
{
    vec_each (metric, metrics) {
        double scaled = metric->value * factor;

        if (fabs(scaled - round(scaled)) > 1e-12 * scaled)
            return false;
    }
    return true;
}

/* Scaling keeps every shortest path and tie, which rounding would not. */
static void make_metrics_whole(struct import *import, const struct node *links)
{
    static const double factors[] = {2, 4, 5, 10, 20, 100, 1e3, 1e4, 1e5, 1e6, 1e7};
    struct document *document = import->document;
    metric_vec metrics = {0};
    double factor = 1, largest = 0;

    node_each (link, links)
        collect_metrics(node_get(link, "metric"), &metrics);
    vec_each (metric, &metrics)
        largest = fmax(largest, metric->value);
    for (size_t i = 0; i < ARRAY_SIZE(factors) && !all_whole(&metrics, factor); i++) {
        if (largest * factors[i] <= TOPOLOGY_MAX_METRIC)
            factor = factors[i];
    }
    if (!all_whole(&metrics, factor))
        document_note(document, "metrics were multiplied by %.0f and then had to be rounded",
                      factor);
    else if (factor > 1)
        document_note(document, "metrics were multiplied by %.0f to make them whole", factor);
    vec_each (metric, &metrics) {
        metric->node->text = node_of_number(document, fmax(1, round(metric->value * factor)))->text;
        metric->node->literal = true;
    }
    vec_free(&metrics);
}

int import_finish(struct import *import)
{
    struct document *document = import->document;

    if (import->finished)
        return 0;
    import_pair_arcs(import);
    import_settle_positions(import);
    document->line = 0;
    import->root = import->root ?: node_new(document, NODE_MAP);
    struct node *routers = node_add(import->root, "routers", node_new(document, NODE_MAP));
    struct node *links = node_add(import->root, "links", node_new(document, NODE_LIST));

    vec_each (link, &import->links) {
        const struct node *ends = node_get(*link, "ends");

        if (strcmp(ends->first->text, ends->last->text) != 0)
            node_add(links, NULL, *link);
    }
    make_names_unique(import, links);
    vec_each (router, &import->routers)
        node_add(routers, (*router)->key, *router);
    vec_each (link, &import->links) {
        const struct node *ends = node_get(*link, "ends");

        if (resolve_router(import, *link, ends->first) || resolve_router(import, *link, ends->last))
            return -1;
        if (ends->first->text == ends->last->text)
            document_note(document, "the self-loop at \"%s\" on line %d was left out",
                          ends->first->text, (*link)->line);
    }
    vec_each (lan, &import->lans) {
        node_add(import_list(import, import->root, "lans"), NULL, *lan);
        node_each (member, node_get(*lan, "members")) {
            if (resolve_router(import, member, node_find(member, "router")))
                return -1;
        }
    }
    make_metrics_whole(import, links);
    return 0;
}

void import_free(struct import *import)
{
    dict_free(&import->ids);
    vec_free(&import->routers);
    vec_free(&import->links);
    vec_free(&import->lans);
    vec_free(&import->arcs);
    vec_free(&import->positions);
}
