#include "router/zebra/zebra.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "gateway.h"

void zebra_routes_free(zebra_route_vec *routes)
{
    vec_each (route, routes)
        vec_free(&route->hops);
    vec_free(routes);
}

bool zebra_route_is_usable(const struct zebra_route *route)
{
    vec_each (hop, &route->hops) {
        if (hop->is_active)
            return true;
    }
    return false;
}

static bool is_of(const json_t *entry, const char *protocol)
{
    return !strcmp(json_string_value(json_object_get(entry, "protocol")) ?: "", protocol);
}

static json_int_t number_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static struct zebra_route read_entry(const json_t *entry)
{
    bool is_igp = is_of(entry, "isis") || is_of(entry, "ospf") || is_of(entry, "ospf6") ||
                  is_of(entry, "openfabric");
    struct zebra_route route = {.owner = is_igp ? ZEBRA_IGP : ZEBRA_OTHER,
                                .metric = number_at(entry, "metric")};
    const json_t *listed;
    size_t i;

    json_array_foreach (json_object_get(entry, "nexthops"), i, listed) {
        struct zebra_hop hop = {.ifindex = number_at(listed, "interfaceIndex"),
                                .is_active = json_is_true(json_object_get(listed, "active"))};

        if (!address_parse(json_string_value(json_object_get(listed, "ip")) ?: "", &hop.gateway))
            hop.gateway = (struct address){0};
        vec_push(&route.hops, hop);
    }
    return route;
}

/* The usable entry of the least distance wins. The IGP's counts without being usable, as it may
 * only have lost its link. */
int zebra_route_parse(struct zebra_route *route, const char *answer, struct error *err)
{
    json_t *root = json_loads(answer, 0, NULL);
    json_int_t least = UNUSABLE_DISTANCE;
    const json_t *entry;
    size_t i;

    if (!json_is_object(root)) {
        json_decref(root);
        return fail_input(err, "zebra's answer about %s is not a JSON object",
                          prefix_text(&route->prefix).text);
    }
    json_array_foreach (json_object_iter_value(json_object_iter(root)), i, entry) {
        json_int_t distance = number_at(entry, "distance");
        struct zebra_route read = read_entry(entry);
        bool counts = distance < UNUSABLE_DISTANCE &&
                      !(is_of(entry, "kernel") && distance == ROUTE_DISTANCE) &&
                      (read.owner == ZEBRA_IGP || zebra_route_is_usable(&read));
        bool is_better = read.owner == ZEBRA_OTHER && distance < ROUTE_DISTANCE;

        route->has_better |= counts && is_better;
        route->is_installed |= counts && json_is_true(json_object_get(entry, "installed"));
        if (!counts || is_better || distance >= least) {
            vec_free(&read.hops);
            continue;
        }
        least = distance;
        vec_free(&route->hops);
        route->owner = read.owner;
        route->hops = read.hops;
        route->metric = read.metric;
    }
    json_decref(root);
    return 0;
}

void zebra_init(struct zebra *zebra, struct thread *thread)
{
    *zebra = (struct zebra){.connection = {-1, .thread = thread ?: &zebra->idle}, .idle.bell = -1};
}

void zebra_free(struct zebra *zebra)
{
    connection_close(&zebra->connection);
    vec_free(&zebra->sockets.found);
}

bool zebra_finds_igp(struct zebra *zebra)
{
    daemon_sockets_scan(&zebra->sockets);
    return zebra->sockets.found.count;
}

static const struct daemon_socket *find_frr(struct zebra *zebra)
{
    daemon_sockets_scan(&zebra->sockets);
    vec_each (found, &zebra->sockets.found) {
        if (found->daemon != DAEMON_BIRD)
            return found;
    }
    return NULL;
}

/* All of FRR's sockets are in one folder. */
static int open_beside(struct connection *connection, struct daemon_socket igp, const char *daemon,
                       struct error *err)
{
    char *name = basename(igp.path);

    snprintf(name, igp.path + sizeof igp.path - name, "%s.vty", daemon);
    if (!connection_open(connection, &igp, err))
        return 0;
    connection_close(connection);
    return -1;
}

static int ask_route(struct connection *connection, struct zebra_route *route, struct error *err)
{
    char *question =
        xasprintf("show %s route %s json", route->prefix.address.version == 4 ? "ip" : "ipv6",
                  prefix_text(&route->prefix).text);
    char *answer = connection_ask(connection, question, err);
    /* zebra refuses the question if it has no such route. */
    int result = answer                            ? zebra_route_parse(route, answer, err)
                 : strstr(err->message, "refuses") ? 0
                                                   : -1;

    free(question);
    free(answer);
    return result;
}

enum zebra_outcome zebra_ask(struct zebra *zebra, zebra_route_vec *routes, struct error *err)
{
    const struct daemon_socket *igp = find_frr(zebra);

    if (!igp)
        return ZEBRA_ABSENT;
    uint64_t inode = igp->inode;

    if (zebra->connection.fd < 0 && open_beside(&zebra->connection, *igp, "zebra", err))
        return err->code == ENOENT || err->code == ECONNREFUSED ? ZEBRA_ABSENT : ZEBRA_FAILED;
    vec_each (route, routes) {
        if (ask_route(&zebra->connection, route, err)) {
            connection_close(&zebra->connection);
            return ZEBRA_FAILED;
        }
    }
    /* A daemon that has died meanwhile has taken its routes along, which says nothing of the way.
     */
    igp = find_frr(zebra);
    return igp && igp->inode == inode ? ZEBRA_ANSWERED : ZEBRA_ABSENT;
}

char *zebra_read_configuration(struct zebra *zebra, const char *daemon)
{
    struct connection connection = {-1, .thread = zebra->connection.thread};
    const struct daemon_socket *igp = find_frr(zebra);
    struct error ignored;

    if (!igp || open_beside(&connection, *igp, daemon, &ignored))
        return NULL;
    free(connection_ask(&connection, "enable", &ignored));
    char *text = connection_ask(&connection, "show running-config", &ignored);

    connection_close(&connection);
    return text;
}
