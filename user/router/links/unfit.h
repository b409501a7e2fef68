/* The links of the whole network that are out of use or lossy, as neighbours pass them on in their
 * tallies. A router needs them to know that a way round a lossy link is better than the link. It
 * has no clock and no socket. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "util/clock.h"

#define UNFIT_MAX 64
#define UNFIT_LIFE_NS (3 * SECOND)
/* A level is the share that a link loses, in parts of UNFIT_WHOLE; or this. */
#define UNFIT_OUT_OF_USE 0xffff
#define UNFIT_WHOLE 10000
/* In place of a link's id: somewhere there are more than the list holds. */
#define UNFIT_OVERFLOW 0

struct unfit_link {
    uint16_t link, level;
    uint64_t until; /* monotonic */
};

/* Zero is an empty one. */
struct unfit {
    unsigned count;
    struct unfit_link links[UNFIT_MAX];
    uint64_t changes; /* that others should hear of at once */
};

/* Of two entries for a link, the one that lives longer is the newer. */
void unfit_note(struct unfit *unfit, struct unfit_link entry);
void unfit_expire(struct unfit *unfit, uint64_t now);
