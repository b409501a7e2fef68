/* Runs bpf/losses.bpf.c, which adds what drivers drop to a dataplane's counters. Unlike the XDP
 * program it ends with the process. It needs a kernel with BTF and tracepoints. */
#pragma once

#include "dataplane/kernel.h"

struct losses_bpf;

/* For the caller's network namespace. It serves the dataplane's successors too. */
struct losses_bpf *losses_start(const struct dataplane *dataplane, struct error *err);
void losses_stop(struct losses_bpf *losses);

/* Charges an interface's losses to the first of the image's ports on it. */
void losses_follow(struct losses_bpf *losses, const struct fib *image);
