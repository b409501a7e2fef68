/* One of a running XDP program's places for a capture (include/sighting.h). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "sighting.h"
#include "util/error.h"

struct post {
    uint32_t program; /* its id */
    struct lookouts *all;
    int rings;
    uint32_t place;
    uint64_t until_ns; /* as last written; another value there means that the place is lost */
};

/* Takes a free place in PROGRAM, for what WANTED names, and makes RING receive the frames. */
int lookout_take(struct post *post, int program, int ring, const struct lookout *wanted,
                 struct error *err);
/* Call it several times a second. False if that was too late, and another has taken the place. */
bool lookout_renew(struct post *post);
/* Returns how many frames it has missed. */
uint64_t lookout_leave(struct post *post);
