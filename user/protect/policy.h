/* SR policies (RFC 9256): which candidate path is active, and what its head end pushes. */
#pragma once

#include "protect/scheme.h"

/* Why a segment list cannot be used (RFC 9256 section 5.1). */
enum list_fault {
    LIST_VALID,
    LIST_UNREACHABLE, /* a waypoint is out of reach, or a link is marked down */
    LIST_TOO_DEEP,    /* for the head end's SID depth */
};

enum list_fault policy_list_fault(const struct compiler *compiler, const struct policy *policy,
                                  const struct segment_list *list);

/* The most preferred path with a valid list. NULL leaves the traffic on the shortest paths. */
const struct candidate_path *policy_active_path(const struct compiler *compiler,
                                                const struct policy *policy);

/* The most bytes that the head end adds to a packet on the active path. */
unsigned policy_overhead(const struct compiler *compiler, const struct policy *policy);
