/* What routers tell each other about upstreams. A border router floods an advert of its own, and
 * every router one of its failed links, from which the others see that a border router is dead.
 *
 * This keeps the newest advert of each router (docs/design/wire-format.md). It has no clock and no
 * socket. */
#pragma once

#include <stdbool.h>

#include "upstream_layout.h"
#include "util/clock.h"
#include "util/vec.h"

#define ADVERT_MAGIC 0x5355
#define ADVERT_MAX_LINKS 240
/* After this it says only which groups its router had. */
#define ADVERT_LIFE_NS (5 * SECOND)

enum advert_flag {
    ADVERT_GUARDS = 1,
};

enum offer_flag {
    OFFER_IPV4 = 1, /* it works, and leads to that version of IP */
    OFFER_IPV6 = 2,
    OFFER_CONVERGING = 4, /* it has failed lately, and BGP has yet to converge */
};

/* As on the wire, where each list has only the entries that there are. */
struct advert {
    __be16 magic, index;
    __be32 count;
    __be16 secret[3];
    uint8_t flags, offer_count, link_count, unused[3];
    struct offer {
        __be16 group;
        uint8_t flags, unused;
    } offers[UPSTREAM_MAX];
    __be16 links[ADVERT_MAX_LINKS];
};

struct held_advert {
    struct advert advert;
    uint64_t heard_at;
    uint64_t lost_at, withdrawn_at; /* when its router was found dead, and the IGP agreed; or 0 */
};
typedef VEC(struct held_advert) advert_vec;

static inline bool advert_is_fresh(const struct held_advert *held, uint64_t now)
{
    return now < held->heard_at + ADVERT_LIFE_NS;
}

/* BYTES has room for a struct advert. Returns the size. */
size_t advert_write(const struct advert *advert, uint8_t *bytes);
/* False unless the bytes start with a whole advert. */
bool advert_read(struct advert *advert, const uint8_t *bytes, size_t size);
/* In all but the count. */
bool advert_says_the_same(const struct advert *a, const struct advert *b);

struct held_advert *adverts_find(const advert_vec *adverts, uint16_t index);
/* Returns a positive number if ADVERT is newer and has been kept, a negative one if it is older
 * than a fresh one, and otherwise 0. */
int adverts_put(advert_vec *adverts, const struct advert *advert, uint64_t now);
