/* Puts the XDP program on interfaces, and finds it there again.
 *
 * The attachment is what outlives the daemon: an interface holds the program, and the program its
 * maps. Nothing is pinned in a BPF file system, because one that is mounted under `ip netns exec`
 * or in a service's sandbox ends with the process. */
#pragma once

#include "dataplane/kernel.h"

enum xdp_mode {
    MODE_AUTO,
    MODE_NATIVE,
    MODE_GENERIC,
};

/* The host's own traffic leaves by the first, and meets the program on its peer. */
#define HOST_INTERFACE "sidestep0"
#define HOST_PEER_INTERFACE "sidestep1"

/* Silences libbpf and libxdp. Call it before any thread starts. */
void attach_init(void);

struct program;

/* DATAPLANE must outlive the program's last attach_program. */
struct program *program_load(const struct dataplane *dataplane, struct error *err);
void program_free(struct program *program);

/* Whether any Sidestep program is on the interface. MODE may be NULL. */
bool attach_present(unsigned ifindex, enum xdp_mode *mode);
/* Leaves the same program alone, as some drivers reset the link at every replacement. Replaces any
 * other of Sidestep's, atomically unless the mode changes, and joins programs that libxdp loaded.
 * The error has the driver's own words, and the code EBUSY if a stranger's program is in the way.
 */
int attach_program(struct program *program, unsigned ifindex, enum xdp_mode mode,
                   struct error *err);
/* Does nothing if Sidestep is not there. */
int attach_remove(unsigned ifindex, struct error *err);

/* A descriptor of the Sidestep program on the interface, or -1. */
int attach_open(unsigned ifindex, struct error *err);
/* The dataplane behind the program on an interface of the caller's network namespace. It needs no
 * running daemon. */
struct dataplane *attach_adopt(unsigned ifindex, struct error *err);
