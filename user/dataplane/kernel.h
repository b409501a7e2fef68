/* The XDP program and its maps. Attaching and pinning are the caller's. */
#pragma once

#include <stddef.h>

#include "dataplane/frame.h"
#include "util/error.h"

struct bpf_object;

enum dataplane_feature {
    FEATURE_SRV6 = 1, /* in place of MPLS */
    FEATURE_VLANS = 2,
    FEATURE_TAPS = 4, /* see enum tap_flag */
    FEATURE_BONDS = 8,
};

/* What is fixed when the program is loaded, so that the verifier removes unused code. Tables that
 * do not fit a program's shape need a new dataplane, whose program replaces the old one. */
struct dataplane_shape {
    uint32_t table_bytes; /* a power of two */
    uint32_t features;
};

/* With room to grow. FEATURES are added to those that the image needs. */
struct dataplane_shape dataplane_shape_for(const struct fib *image, uint32_t features);
bool dataplane_shape_fits(struct dataplane_shape shape, const struct fib *image);

enum dataplane_map {
    MAP_BANKS,  /* two table sets: the active one, and the one before or after it */
    MAP_ACTIVE, /* which of the two */
    /* The rest do not depend on the shape, and pass from a dataplane to its successor. */
    MAP_INTERFACES,    /* devmap: ifindex by slot */
    MAP_PORT_COUNTERS, /* by slot */
    MAP_COUNTERS,
    MAP_LIMITS,
    MAP_EVENTS, /* ring of struct event */
    MAP_BONDS,  /* the ifindex of a bond by that of a member */
    MAP_TAPS,
    MAP_CAPTURES,   /* ring of struct capture; one page unless the first shape had FEATURE_TAPS */
    MAP_FRAMES,     /* struct frame_counts; the program of release 0.2 has none */
    MAP_ROUTE_COPY, /* chunks; see route_copy.h */
    MAP_COUNT,
};
extern const char *const dataplane_map_names[MAP_COUNT];

struct dataplane {
    struct dataplane_shape shape;
    int maps[MAP_COUNT];
    struct fib *active; /* the kernel's own copy, mapped; NULL before the first switch */
    struct fib *staged;
};

/* Creates the maps. PREDECESSOR may be NULL. */
struct dataplane *dataplane_new(struct dataplane_shape shape, const struct dataplane *predecessor,
                                struct error *err);
/* That of a loaded program, given as a descriptor. Refuses another FIB_LAYOUT_VERSION. */
struct dataplane *dataplane_adopt(int program, struct error *err);
/* Closes the descriptors; whatever is attached or pinned lives on. */
void dataplane_free(struct dataplane *dataplane);

#define DATAPLANE_PROGRAM "sidestep"
/* The program, bound to the maps but not yet loaded, as libxdp wants it. It handles fragments. */
struct bpf_object *dataplane_open_program(const struct dataplane *dataplane, struct error *err);
/* The same for a place in libxdp's dispatcher. A member is loaded without the flag for fragments,
 * and the kernel lets no devmap serve programs with and without it. So a member redirects by
 * ifindex, and its MAP_INTERFACES is an empty one of its own: do not adopt a dataplane from it. */
struct bpf_object *dataplane_open_member(const struct dataplane *dataplane, struct error *err);

/* Any object that is built on bpf/maps.h, given as ELF. */
struct bpf_object *dataplane_open_object(const struct dataplane *dataplane, const void *bytes,
                                         size_t size, struct error *err);

/* Copies an image into the spare bank and maps it as `staged`, where its ports can still be set.
 * What follows the first SIZE bytes stays zero. It waits for the kernel's RCU grace period, so keep
 * it off a thread that must be prompt. */
int dataplane_stage(struct dataplane *dataplane, const struct fib *image, uint32_t size,
                    struct error *err);
/* One write: the staged set becomes `active`, and the old mapping goes. */
int dataplane_switch(struct dataplane *dataplane, struct error *err);

/* A map that fits into MAP_ROUTE_COPY, as a descriptor. */
int dataplane_create_chunk(struct error *err);

/* An IFINDEX of 0 empties the slot. */
int dataplane_set_interface(const struct dataplane *dataplane, unsigned slot, unsigned ifindex,
                            struct error *err);

/* Summed over the CPUs. */
int dataplane_read_counters(const struct dataplane *dataplane, uint64_t counters[COUNTER_COUNT],
                            struct error *err);
int dataplane_read_port_counters(const struct dataplane *dataplane, unsigned slot,
                                 struct port_counters *counters, struct error *err);
int dataplane_read_frames(const struct dataplane *dataplane, unsigned key,
                          struct frame_counts *counts, struct error *err);
int dataplane_clear_port_counters(const struct dataplane *dataplane, unsigned slot,
                                  struct error *err);
