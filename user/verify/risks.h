/* The things that can fail, each of which takes some links down: links, routers, risk groups and
 * edges. An edge is numbered as though it were a link (edges.h). */
#pragma once

#include "verify/network.h"

#define MAX_FAILED 32

enum risk_kind {
    RISK_LINK,
    RISK_ROUTER,
    RISK_SRLG,
    RISK_EDGE,
    RISK_KINDS,
};

struct risk {
    enum risk_kind kind;
    const char *name;
    u32_vec links; /* an attachment is followed by its pairs */
};

struct risks {
    /* In an order that the order of the file does not change. Links marked down are left out. */
    VEC(struct risk) all;
    u32_vec *of_link;
    uint32_t link_count; /* with the edges */
    struct pool names;
};

/* KINDS has a bit for each enum risk_kind. */
struct risks *risks_new(const struct network *network, unsigned kinds);
void risks_free(struct risks *risks);

struct risk_set {
    unsigned count;
    uint32_t at[MAX_FAILED];
};

/* Picks COUNT different ones, uniformly. */
void risks_draw(const struct risks *risks, unsigned count, uint64_t *random, struct risk_set *set);

/* The risks that have struck, last in and first out, and the links that this leaves down. */
struct outage {
    const struct risks *risks;
    struct risk_set failed;
    bool *down;      /* by link */
    uint8_t *causes; /* by link: how many of the risks hold it */
};

void outage_init(struct outage *outage, const struct risks *risks);
void outage_free(struct outage *outage);
void outage_add(struct outage *outage, uint32_t risk);
void outage_undo(struct outage *outage);
/* Replaces whatever has failed. */
void outage_set(struct outage *outage, const struct risk_set *failed);

/* The number of ways to pick K of N, or UINT64_MAX if that is more. */
uint64_t risks_binomial(uint32_t n, unsigned k);
