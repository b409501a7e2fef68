/* A guard's programs (bpf/guard.bpf.c), and the maps that they have beside a dataplane's. */
#pragma once

#include "dataplane/kernel.h"
#include "guard_layout.h"

/* They last as long as the daemon, whatever programs it loads. */
struct guard_maps {
    int state_map, messages, crossed;
    struct guard_state *state; /* mapped; a child process shares it */
};

/* Call guard_maps_close even after a failure. */
int guard_maps_open(struct guard_maps *maps, struct error *err);
void guard_maps_close(struct guard_maps *maps);

/* Descriptors, which the object owns. */
struct guard_programs {
    struct bpf_object *object;
    int carry, leave, ingress, egress;
    uint32_t carry_id;
};

struct guard_programs *guard_programs_load(const struct dataplane *dataplane,
                                           const struct guard_maps *maps, struct error *err);
/* Those that are attached live on. PROGRAMS may be NULL. */
void guard_programs_free(struct guard_programs *programs);

/* The same, bound to the maps but not loaded. */
struct bpf_object *guard_programs_open(const struct dataplane *dataplane,
                                       const struct guard_maps *maps, struct error *err);
