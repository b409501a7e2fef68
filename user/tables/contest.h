/* Marks the prefixes of a linked image that other routes of the kernel overlap. The data plane asks
 * the kernel about those (bpf/exit.h). Marks may change while the image forwards. */
#pragma once

#include "tables/image.h"

/* The number of the longest prefix of the image that holds all of PREFIX, or NONE. */
uint32_t contest_find_holder(const struct fib *fib, const struct prefix *prefix);
/* Whether the image has a longer prefix inside PREFIX. */
bool contest_has_inside(const struct fib *fib, const struct prefix *prefix);

void contest_mark(struct fib *fib, uint32_t number, enum fib_contest contested);
/* The record of the prefix's exits if this router is one of several, or else NULL. Prefixes with
 * the same exits share it. */
struct fib_exits *contest_own_exits(struct fib *fib, uint32_t number);
/* Hands the packets of the prefix, and of any other with the same route, to the kernel as they are.
 */
void contest_yield_prefix(struct fib *fib, uint32_t number);
/* Unbinds LABEL, if it is one and is bound, so that its packets go to the kernel. */
void contest_yield_label(struct fib *fib, uint32_t label);
