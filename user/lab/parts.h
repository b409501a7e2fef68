/* What the files of lab/ ask of each other. */
#pragma once

#include "export/export.h"
#include "lab/lab.h"
#include "router/kernel/interfaces.h"
#include "router/process/control.h"

#define LAB_TOPOLOGY_FILE "topology.yaml"
#define LAB_WITH_FILE "with.yaml"

/* interrupt.c: discards a pending interrupt, so that it does not also stop the way back. */
void lab_forget_interrupt(void);

/* state.c: the lab's directory. */

/* Checks the name, and touches nothing. */
struct lab *lab_new(const char *name, struct error *err);
const char *lab_path(struct lab *lab, const char *file);
/* Waits for other commands that change the lab. Returns a descriptor to close. */
int lab_lock(const struct lab *lab, struct error *err);
/* Takes those of ARGS that are lab_options, in place of earlier ones of the same name. */
int lab_take_options(struct lab *lab, const struct args *args, struct error *err);
/* As if the user had given this one of lab_options. */
void lab_set_flag(struct lab *lab, const char *name);
int lab_save(struct lab *lab, struct error *err);
void lab_remove_directory(const struct lab *lab);

/* adapt.c: sets lab->topology to the user's, with what the options and a lab's limits change. */
int lab_adapt(struct lab *lab, const struct topology *topology, struct error *err);

/* layout.c: the nodes and wires that lab->topology calls for. */
void lab_lay_out(struct lab *lab);
/* The router's core interfaces, as arcs for arc_near: its point-to-point links, then its
 * attachments to LANs. To vec_free(). */
u32_vec lab_router_ports(const struct topology *topology, uint32_t router);
/* The address that a host takes in an edge's subnet; its version is 0 if there is no room. */
struct prefix lab_host_address(const struct prefix *edge, const struct address *gateway);
/* What every namespace of the lab is called at first. */
const char *lab_netns_prefix(struct lab *lab);

/* names.c */
void lab_write_hosts(const struct lab *lab, FILE *stream);

/* with.c: the file that tells daemons what the IGP cannot. The text is to free(). */
char *lab_with_text(const struct lab *lab);

/* frr/daemons.c */

/* Refuses what FRR cannot do, with the lines of the user's TOPOLOGY, and a machine without it. */
int lab_frr_check(const struct lab *lab, const struct topology *topology, struct error *err);
int lab_frr_make_directory(const struct lab_node *node, struct error *err);
/* Starts the daemons that do not run, and configures them. BEFORE is the same router in the OLD
 * layout, or NULL. */
int lab_frr_configure(struct lab *lab, const struct lab_node *node, const struct lab *old,
                      const struct lab_node *before, struct error *err);
void lab_frr_stop(const struct lab_node *node);
/* Waits until FRR has no route by an interface that is down, for three seconds at most. */
int lab_frr_await_withdrawal(const struct lab *lab, const struct lab_node *node,
                             const char *interface, struct error *err);

/* converged.c: whether the routers' kernels and daemons hold what follows from the links that work.
 * FAILED is by link. If they do not, ERR says what is missing. */
bool lab_has_converged(const struct lab *lab, const bool *failed, double deadline,
                       struct error *err);

/* change.c: saves TO and makes it real. For a new lab, FROM has no nodes. */
int lab_change(const struct lab *from, struct lab *to, struct progress *progress,
               struct error *err);

/* Refuses, with the lines of the user's TOPOLOGY, what FROM's daemons would refuse. */
int lab_check_change(const struct lab *from, const struct lab *to, const struct topology *topology,
                     struct error *err);

/* wires.c. Making one that exists sets its MTU; removing one that does not is no error. */
int lab_make_wire(const struct lab *lab, const struct lab_wire *wire, struct error *err);
void lab_remove_wire(const struct lab *lab, const struct lab_wire *wire);
int lab_make_bridge(struct netlink *netlink, struct error *err);
int lab_set_end(const struct lab *lab, const struct lab_wire_end *end, bool up, struct error *err);
int lab_read_end(const struct lab *lab, const struct lab_wire_end *end, struct interface *interface,
                 struct error *err);
/* False also for an interface that someone has deleted. */
bool lab_has_carrier(const struct lab *lab, const struct lab_wire_end *end);

/* shell.c. With FORCE, commands may fail. Frees the script. */
int lab_run_script(const struct lab *lab, const struct lab_node *node, struct script *script,
                   bool force, struct error *err);

/* configure.c: what no daemon sets up. */
int lab_configure(struct lab *lab, const struct lab_node *node, struct error *err);
/* Removes the addresses and routes that NODE had as BEFORE in the OLD layout, and has no longer. */
int lab_remove_outdated(const struct lab *lab, const struct lab_node *node, const struct lab *old,
                        const struct lab_node *before, struct error *err);
/* answers.c. BEFORE is the same router in the OLD layout, or NULL. */
int lab_answer_prefixes(const struct lab *lab, const struct lab_node *node, const struct lab *old,
                        const struct lab_node *before, struct error *err);

/* daemons.c: starts one on each of the routers that has none. */
int lab_start_daemons(struct lab *lab, const u32_vec *routers, struct progress *progress,
                      struct error *err);
/* Ends the router's daemon, if one runs. */
void lab_stop_daemon(const struct lab_node *node);
/* The answer of the router's daemon to a plain command, or NULL. */
json_t *lab_ask(const struct lab_node *node, const char *command, double deadline,
                struct error *err);
/* As control_open. */
int lab_control_open(const struct lab_node *node, json_t *request, struct control *control,
                     struct error *err);
/* As control_receive, but a stalled daemon holds it up only until DEADLINE or an interrupt. */
json_t *lab_control_receive(struct control *control, double deadline, struct error *err);

/* update.c: makes REQUEST, which it frees, of the daemons of these routers. */
int lab_tell_daemons(const struct lab *lab, const u32_vec *routers, json_t *request,
                     struct error *err);

/* taps.c: the switches and the ring of include/events.h, at one end of a wire. */
struct lab_tap {
    const char *netns;
    unsigned ifindex;
    struct dataplane *dataplane; /* NULL if no program is there */
};

/* With INSTALL, an end without Sidestep gets a program that only taps. Close it even on failure. */
int lab_tap_open(const struct lab *lab, const struct lab_wire_end *end, bool install,
                 struct lab_tap *tap, struct error *err);
uint32_t lab_tap_flags(const struct lab_tap *tap);
/* Replaces the bits of MASK. */
int lab_tap_set(const struct lab_tap *tap, uint32_t mask, uint32_t bits, struct error *err);
void lab_tap_close(struct lab_tap *tap);
