#include "router/upstream/adverts.h"

#include <arpa/inet.h>
#include <string.h>

static size_t size_before_links(const struct advert *advert)
{
    return offsetof(struct advert, offers) + advert->offer_count * sizeof(struct offer);
}

struct prefix advertised_prefix(const struct advertised_route *route)
{
    struct prefix prefix = {{.version = route->version}, route->length};

    memcpy(prefix.address.bytes, route->bytes, address_bits(&prefix.address) / 8);
    return prefix_network(&prefix);
}

size_t advert_write(const struct advert *advert, uint8_t *bytes)
{
    uint8_t *end = mempcpy(bytes, advert, size_before_links(advert));

    end = mempcpy(end, advert->links, advert->link_count * sizeof *advert->links);
    end = mempcpy(end, advert->routes, advert->route_count * sizeof *advert->routes);
    return end - bytes;
}

static bool has_sound_routes(const struct advert *advert)
{
    for (const struct advertised_route *route = advert->routes;
         route < advert->routes + advert->route_count; route++) {
        if (route->offer >= advert->offer_count || (route->version != 4 && route->version != 6) ||
            route->length > (route->version == 4 ? 32 : 128))
            return false;
    }
    return true;
}

bool advert_read(struct advert *advert, const uint8_t *bytes, size_t size)
{
    *advert = (struct advert){0};
    if (size < size_before_links(advert))
        return false;
    memcpy(advert, bytes, size_before_links(advert));
    size_t head = size_before_links(advert), links = advert->link_count * sizeof *advert->links;
    size_t routes = advert->route_count * sizeof *advert->routes;

    if (advert->magic != htons(ADVERT_MAGIC) || advert->offer_count > UPSTREAM_MAX ||
        advert->link_count > ADVERT_MAX_LINKS || advert->route_count > ADVERT_MAX_ROUTES ||
        size < head + links + routes)
        return false;
    memcpy(advert, bytes, head);
    memcpy(advert->links, bytes + head, links);
    memcpy(advert->routes, bytes + head + links, routes);
    return has_sound_routes(advert);
}

bool advert_says_the_same(const struct advert *a, const struct advert *b)
{
    const size_t start = offsetof(struct advert, secret);

    return a->index == b->index &&
           !memcmp((const char *)a + start, (const char *)b + start, sizeof *a - start);
}

struct held_advert *adverts_find(const advert_vec *adverts, uint16_t index)
{
    vec_each (held, adverts) {
        if (held->advert.index == htons(index))
            return held;
    }
    return NULL;
}

/* Counts go round as serial numbers do (RFC 1982). A repetition renews nothing, or it would keep a
 * dead router's advert fresh. */
int adverts_put(advert_vec *adverts, const struct advert *advert, uint64_t now)
{
    struct held_advert *held = adverts_find(adverts, ntohs(advert->index));

    if (!held) {
        vec_push(adverts, (struct held_advert){*advert, .heard_at = now});
        return 1;
    }
    int32_t lead = (int32_t)(ntohl(advert->count) - ntohl(held->advert.count));

    if (!lead || (lead < 0 && advert_is_fresh(held, now)))
        return lead;
    held->advert = *advert;
    held->heard_at = now;
    return 1;
}
