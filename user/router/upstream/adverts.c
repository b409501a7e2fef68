#include "router/upstream/adverts.h"

#include <arpa/inet.h>
#include <string.h>

static size_t size_before_links(const struct advert *advert)
{
    return offsetof(struct advert, offers) + advert->offer_count * sizeof(struct offer);
}

size_t advert_write(const struct advert *advert, uint8_t *bytes)
{
    uint8_t *end = mempcpy(bytes, advert, size_before_links(advert));

    end = mempcpy(end, advert->links, advert->link_count * sizeof *advert->links);
    return end - bytes;
}

bool advert_read(struct advert *advert, const uint8_t *bytes, size_t size)
{
    *advert = (struct advert){0};
    if (size < size_before_links(advert))
        return false;
    memcpy(advert, bytes, size_before_links(advert));
    size_t head = size_before_links(advert), links = advert->link_count * sizeof *advert->links;

    if (advert->magic != htons(ADVERT_MAGIC) || advert->offer_count > UPSTREAM_MAX ||
        advert->link_count > ADVERT_MAX_LINKS || size < head + links)
        return false;
    memcpy(advert, bytes, head);
    memcpy(advert->links, bytes + head, links);
    return true;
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
