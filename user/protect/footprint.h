/* How much memory the tables of a whole network take, told before they are made. */
#pragma once

#include "protect/compile.h"

/* In bytes, for all routers together. A slice (slice.h) takes `base`, and the next two for each
 * exit and each prefix of its addresses. */
struct footprint {
    double base, per_exit, per_prefix;
    double whole;
};

/* From the size of the topology alone, and for one failure. It costs nothing. */
struct footprint footprint_guess(const struct topology *topology);
/* From a sample of the tables. A slice has the repairs for at most FAILURES links. */
struct footprint footprint_of(const struct compiler *compiler, unsigned failures);

/* What the repairs of all routers come to, with the share that the busiest has. */
struct repair_estimate {
    double count, bytes, busiest;
};

struct repair_estimate footprint_of_repairs(const struct compiler *compiler, unsigned depth);

/* How many more bytes this process may allocate: within its limits, those of its control group, and
 * half of the machine's memory. */
double footprint_room(void);
