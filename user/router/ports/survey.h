/* Fits a compiled file to the interfaces and addresses that the host has now. */
#pragma once

#include "router/config/config.h"
#include "router/kernel/interfaces.h"
#include "router/kernel/qdiscs.h"
#include "router/links/port.h"
#include "router/process/options.h"

struct survey {
    interface_vec interfaces;
    port_vec ports;   /* as though they were new, and without slots */
    prefix_vec local; /* the host's other addresses, which stay with the kernel; sorted */
};

/* What the host does to packets that XDP would skip. */
struct host_policy {
    bool has_netfilter;
    qdisc_vec qdiscs; /* to vec_free */
};

struct host_policy survey_read_policy(struct netlink *netlink);
/* The QDISC_ bits of the port's interface and its VLAN device. */
unsigned survey_qdiscs_of(const struct host_policy *policy, const struct port *port);
/* Whether the port must be one of FIB_PORT_KERNEL. */
bool survey_needs_kernel(const struct host_policy *policy, const struct port *port,
                         const struct options *options);

/* Call survey_free even after a failure. */
int survey_take(struct survey *survey, struct netlink *netlink, const struct config *config,
                const struct options *options, struct error *err);
/* The same for a guard, which needs nothing of an interface but that it exists. */
int survey_take_for_guard(struct survey *survey, struct netlink *netlink,
                          const struct config *config, const struct options *options,
                          struct error *err);
void survey_free(struct survey *survey);

/* The kernel goes through all its routes before it announces a lost carrier, on any device. Above
 * this many, every port's carrier is polled. */
#define SURVEY_MANY_ROUTES 5000
void survey_expect_late_notices(struct survey *survey);

/* Whether tables that were installed for these ports and addresses still serve. */
bool survey_matches(const struct survey *survey, const port_vec *ports, const prefix_vec *local);
