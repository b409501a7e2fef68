/* IPv4 and IPv6 addresses and prefixes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "util/vec.h"

struct address {
    uint8_t version;   /* 4, 6, or 0 for none */
    uint8_t bytes[16]; /* network order; IPv4 uses the first four and the rest are zero */
};
typedef VEC(struct address) address_vec;

/* Also an interface address with its subnet's length, in which case host bits may be set. */
struct prefix {
    struct address address;
    uint8_t length;
};
typedef VEC(struct prefix) prefix_vec;

/* Returned by value, so that address_text(&a).text can be an argument of printf. */
struct address_text {
    char text[52];
};

bool address_parse(const char *text, struct address *address);
/* Without "/LENGTH" it is a host prefix. Host bits are kept. */
bool prefix_parse(const char *text, struct prefix *prefix);
struct address_text address_text(const struct address *address);
struct address_text prefix_text(const struct prefix *prefix);

struct prefix prefix_of_host(const struct address *address);
/* The prefix with its host bits cleared. */
struct prefix prefix_network(const struct prefix *prefix);
bool prefix_contains(const struct prefix *prefix, const struct address *address);
bool address_equal(const struct address *a, const struct address *b);
/* Orders by version, address, then length, so a prefix comes before those inside it. */
int prefix_compare(const void *a, const void *b);

static inline unsigned address_bits(const struct address *address)
{
    return address->version == 4 ? 32 : 128;
}
