/* The messages between FRR's bfdd and its data plane, version 1. Numbers are in network order on
 * the socket, and in host order here. */
#pragma once

#include "router/links/bfd.h"
#include "util/address.h"

#define BFDD_MAX_MESSAGE 4096

enum bfdd_request_kind {
    BFDD_ECHO = 0,
    BFDD_ADD_SESSION = 2, /* also changes one */
    BFDD_DELETE_SESSION = 3,
    BFDD_COUNTERS = 5,
    BFDD_OTHER,
};

/* A session as bfdd asks for it. */
struct bfdd_terms {
    uint32_t id;                        /* its local discriminator */
    struct address source, destination; /* `source` is absent if the kernel is to choose */
    unsigned ifindex;                   /* or 0 */
    uint32_t interval_us;
    uint8_t multiplier, least_ttl;
    bool multihop, passive, shut_down;
};

struct bfdd_request {
    enum bfdd_request_kind kind;
    uint16_t number;         /* for the reply */
    struct bfdd_terms terms; /* only `id` for BFDD_COUNTERS */
    uint8_t echo[16];
};

/* Returns the size of the first message, 0 if it has not all come, or -1 if it is malformed. */
int bfdd_parse(const uint8_t *bytes, size_t size, struct bfdd_request *request);

struct bfdd_message {
    size_t size;
    uint8_t bytes[80];
};

struct bfdd_counters {
    uint64_t received, sent;
};

struct bfdd_message bfdd_echo_reply(const struct bfdd_request *request);
struct bfdd_message bfdd_counters_reply(const struct bfdd_request *request,
                                        struct bfdd_counters counters);
/* REMOTE is what bfdd shows as the peer's discriminator, diagnostic and timers. */
struct bfdd_message bfdd_state_change(uint32_t id, enum bfd_state state,
                                      const struct bfd_packet *remote);
