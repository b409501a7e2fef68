/* Takes apart the packet of an event: its labels, its SRv6 headers, and what they carry. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "events.h"

/* A head end's header, a repair's, and room for other tunnels between SIDs. */
#define MAX_LAYERS 6

/* An IP packet. */
struct layer {
    const uint8_t *start;
    unsigned version;
    unsigned length;  /* as its header says */
    unsigned held;    /* how much of it the event has */
    unsigned payload; /* offset of what follows the options or extension headers */
    uint8_t protocol; /* of that */
    bool is_later_fragment;
};

struct layers {
    const uint8_t *start;
    unsigned label_count;
    unsigned count;
    struct layer ip[MAX_LAYERS]; /* outermost first; each but the last is addressed to a SID */
};

/* False unless there is a sound IP packet. */
bool layers_parse(const struct event *event, const struct fib *fib, struct layers *layers);
