/* A network on one machine: a namespace for each router and host, a veth pair for each link, a
 * bridge for each LAN, and a real sidestepd on each router that is not stock. With --igp, every
 * router also runs FRR (frr/), and its sidestepd follows that instead of a file.
 *
 * A lab's directory holds the options that it was made with and the topology that its daemons read.
 * Everything else follows from those two, or is asked of the kernel. lab/ may call every folder but
 * cli/ and plan/. */
#pragma once

#include <jansson.h>
#include <sys/types.h>

#include "topology/topology.h"
#include "util/args.h"
#include "util/progress.h"

#define LAB_DEFAULT_NAME "default"
#define LAB_HOST_INTERFACE "eth0"
/* A sidestepd of release 0.2 creates it, to hear the database of the router's isisd. */
#define LAB_IGP_INTERFACE "sidestep-igp"

enum lab_igp {
    LAB_ISIS,
    LAB_OSPF,
    LAB_NO_IGP,
};
extern const char *const lab_igp_names[];

static inline const char *lab_igp_title(enum lab_igp igp)
{
    return igp == LAB_ISIS ? "IS-IS" : "OSPF";
}

enum lab_node_kind {
    LAB_ROUTER,
    LAB_STOCK,
    LAB_HOST,   /* behind an edge port */
    LAB_SWITCH, /* a LAN's bridge */
};

struct lab_node {
    enum lab_node_kind kind;
    const char *name;
    const char *hostname;      /* the name, or as near as a resolver takes */
    const char *netns;         /* as `ip netns` lists it */
    uint32_t router;           /* its own position, that of a host's router, or NONE for a switch */
    const char *edge;          /* the router's interface toward a host */
    const char *igp_name;      /* what a sidestepd that follows the IGP calls it */
    const char *frr_directory; /* NULL unless it runs FRR */
    struct address ipv4, ipv6;
};

static inline bool lab_is_router(const struct lab_node *node)
{
    return node->kind == LAB_ROUTER || node->kind == LAB_STOCK;
}

/* A veth pair. Links that differ only in their VLAN share one. */
struct lab_wire {
    struct lab_wire_end {
        uint32_t node;
        const char *interface;
        const uint8_t *mac; /* or NULL */
    } ends[2];
    unsigned mtu;
};

struct lab {
    const char *name, *directory;
    struct args options;
    unsigned mtu;
    double settle_us;
    enum lab_igp igp;
    bool guards;    /* the daemons do, and the kernels forward by FRR's or static routes */
    bool frr_alone; /* every router is stock */
    struct topology *topology; /* as the daemons read it, or as FRR is told it */

    VEC(struct lab_node) nodes; /* the routers in the topology's order, then hosts, then switches */
    VEC(struct lab_wire) wires;
    u32_vec wire_of_link; /* NONE for a pair of neighbours on a LAN */

    VEC(const char *) notes; /* what the lab chose for the user */
    struct pool pool;
};

/* Of lab_up. They last for the lab's life, unless lab_apply gives one again. */
extern const struct option_spec lab_options[];

/* Makes Ctrl-C and its like wait, so that the functions below can stop and clean up. */
void lab_defer_signals(void);
bool lab_interrupted(void);

/* These return once every daemon forwards. After a failure, lab_up leaves nothing, and lab_apply
 * the lab as it was. ARGS may hold lab_options among others. PROGRESS may be NULL. */
struct lab *lab_up(const char *name, const struct topology *topology, const struct args *args,
                   struct progress *progress, struct error *err);
struct lab *lab_apply(const char *name, const struct topology *topology, const struct args *args,
                      struct progress *progress, struct error *err);
/* What lab_apply would change, as config_difference lists it. */
json_t *lab_difference(const char *name, const struct topology *topology, const struct args *args,
                       struct error *err);
/* Ends every process in the lab's namespaces. Returns 1 if there was a lab, 0 if not, or -1. */
int lab_down(const char *name, struct error *err);

/* A lab that is up. */
struct lab *lab_open(const char *name, struct error *err);
void lab_free(struct lab *lab);

/* Whether the routers have addresses and routes that no sidestepd gave them. */
static inline bool lab_routes_in_kernels(const struct lab *lab)
{
    return lab->guards || lab->igp != LAB_NO_IGP;
}

static inline const struct lab_node *lab_switch(const struct lab *lab, uint32_t lan)
{
    return &lab->nodes.at[lab->nodes.count - lab->topology->lans.count + lan];
}

/* By name or host name. */
const struct lab_node *lab_find_node(const struct lab *lab, const char *name, struct error *err);
/* Moves the calling process there, with its own view of /sys, the lab's names in /etc/hosts, and
 * its own FRR. */
int lab_enter(const struct lab *lab, const struct lab_node *node, struct error *err);

/* 0 if none runs. */
pid_t lab_daemon_pid(const struct lab_node *node);
/* Stops the router's daemon, if one runs, and starts it again. */
int lab_restart(struct lab *lab, const struct lab_node *node, struct error *err);
/* The same for FRR's daemons. */
int lab_restart_frr(struct lab *lab, const struct lab_node *node, struct error *err);

/* The daemons of FRR that a lab can run. Ends with NULL. */
extern const char *const lab_frr_daemons[];
/* Whether the node is meant to run this one. */
bool lab_frr_runs(const struct lab *lab, const struct lab_node *node, const char *daemon);
/* 0 if it does not run. */
pid_t lab_frr_pid(const struct lab_node *node, const char *daemon);

/* Waits until every daemon uses each link that works and has settled, and until the IGP and BGP
 * have converged on those links. Fails with what is missing if that takes too long. */
int lab_settle(const struct lab *lab, double seconds, struct error *err);

/* Below, a link is a point-to-point link or an attachment to a LAN. */

enum lab_link_state {
    LAB_LINK_UP,
    LAB_LINK_DOWN,
    LAB_LINK_SILENT, /* carrier is up, and frames vanish in one direction or both */
    LAB_LINK_LOSSY,  /* some do */
};

int lab_link_state(const struct lab *lab, uint32_t link, enum lab_link_state *state,
                   struct error *err);
int lab_fail(const struct lab *lab, uint32_t link, struct error *err);
/* Drops what FROM, one of its two routers, sends over the link; or what both send if it is NONE. */
int lab_fail_silently(const struct lab *lab, uint32_t link, uint32_t from, struct error *err);
/* The same for so many of a million frames, at random. */
int lab_damage(const struct lab *lab, uint32_t link, uint32_t from, uint32_t loss_ppm,
               struct error *err);
int lab_restore(struct lab *lab, uint32_t link, struct error *err);

struct lab_capture;

/* Records the frames that arrive at either end of a link, from now on. */
struct lab_capture *lab_capture_open(const struct lab *lab, uint32_t link, struct error *err);
/* Writes a pcap until COUNT frames, SECONDS, an interrupt or the lab's end. Returns how many. */
unsigned lab_capture_run(struct lab_capture *capture, unsigned count, double seconds, FILE *stream);
void lab_capture_close(struct lab_capture *capture);
