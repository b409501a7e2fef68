/* What an interface's driver can do for XDP.
 *
 * That a native program attaches proves little: some drivers then cannot redirect, and some cannot
 * be redirected to. From Linux 6.3 each driver reports its abilities. What it does not report, and
 * everything on older kernels, comes from a table of the common drivers. */
#pragma once

#include "router/kernel/interfaces.h"

enum native_xdp {
    NATIVE_WORKS,
    NATIVE_UNKNOWN, /* only attaching will tell */
    NATIVE_MISSING,
    NATIVE_PARTIAL, /* it attaches, but cannot both make and take redirects */
};

struct driver {
    char name[32];
    enum native_xdp native;
    bool reports; /* the kernel tells its abilities */
    /* As reported. Most drivers take redirects only while they have a native program, and a veth
     * while its peer has one or has GRO on. */
    bool takes_redirects;

    /* In native mode. */
    unsigned headroom;     /* bytes that a program may put before a frame that it has received */
    unsigned own_header;   /* bytes of them that it needs in order to send */
    unsigned mtu_limit;    /* 0 if a frame may span several buffers */
    unsigned channels;     /* in use; 0 unless it has a limit */
    unsigned max_channels; /* that leave it queues for XDP */
};

/* NETLINK must be of the calling thread's network namespace. */
struct driver driver_of(struct netlink *netlink, const struct interface *interface);

/* Why the driver is not expected to forward natively, and what would cure that, if anything. */
struct driver_obstacle {
    char why[160], cure[80]; /* empty if there is none */
};
struct driver_obstacle driver_foresee(const struct driver *driver,
                                      const struct interface *interface);
/* The same for a bond, apart from its members. */
struct driver_obstacle driver_foresee_bond(const struct interface *bond);

/* Opens a socket that becomes readable when a driver of this namespace reports other abilities.
 * Before Linux 6.3 it leaves the socket NULL. */
void driver_watch(struct netlink *changes);
