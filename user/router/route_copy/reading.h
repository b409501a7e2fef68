/* Fills a new table from the kernel, and keeps it current from the kernel's notices. */
#pragma once

#include <stdatomic.h>

#include "router/route_copy/table.h"

/* Zero is a closed one. */
struct reading {
    unsigned version;
    struct netlink requests, notices;
    struct table table;
    enum route_source source;
    struct dict pauses;   /* the keys after which the dump was taken up again */
    uint64_t last_key;    /* of the dump so far */
    bool has_new_sysctls; /* so the interfaces must be read again */
};

/* Reads everything, unless STOPPING is set meanwhile. It must be closed even after a failure. */
bool reading_open(struct reading *reading, int map, unsigned version, const atomic_bool *stopping);
void reading_close(struct reading *reading);
/* Takes the notices that wait. False if the table can no longer be trusted. */
bool reading_catch_up(struct reading *reading);
