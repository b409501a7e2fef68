/* Route netlink: interfaces, addresses and routes.
 *
 * kernel/ holds what the daemon asks of Linux, and knows nothing of topologies. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include "util/address.h"
#include "util/vec.h"

/* Marks the addresses and routes that are Sidestep's, so that any later process can find them. */
#define SIDESTEP_PROTOCOL 83

/* It stays with the network namespace that it was opened in, and serves one thread. */
struct netlink {
    struct mnl_socket *socket;
    uint32_t sequence;
    bool interrupted; /* a change has disturbed the dump that is being read */
    _Alignas(struct nlmsghdr) char request[512];
};

/* GROUPS are the RTMGRP_ notices to receive. */
int netlink_open(struct netlink *netlink, unsigned groups, struct error *err);
/* The same, for notices that may come in floods. */
int netlink_open_for_floods(struct netlink *netlink, unsigned groups, struct error *err);
/* The same, but it leaves out those that OWN's requests cause. */
int netlink_open_beside(struct netlink *netlink, unsigned groups, const struct netlink *own,
                        struct error *err);
/* To netfilter in place of the routes. Returns 0 or an errno value. */
int netlink_open_netfilter(struct netlink *netlink);
void netlink_close(struct netlink *netlink);

/* Starts a request with a copy of its family's header. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
                               const void *header, size_t size);
typedef void netlink_reader(const struct nlmsghdr *message, void *context);
/* Sends it and shows the replies to READER, which may be NULL. Returns 0 or an errno value, which
 * is EINTR for a dump that a change interrupted. */
int netlink_call(struct netlink *netlink, netlink_reader *reader, void *context);
/* netlink_call in steps, for a long dump. Receiving reads one datagram, and returns EINPROGRESS
 * until the last. */
int netlink_send(struct netlink *netlink);
int netlink_receive(struct netlink *netlink, netlink_reader *reader, void *context);
/* Shows READER what waits on the socket. Returns false if the kernel had to drop notices. */
bool netlink_drain(struct netlink *netlink, netlink_reader *reader, void *context);

/* The attribute that follows a header of SIZE bytes, or one inside NEST; NULL if there is none. */
const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t size, uint16_t type);
const struct nlattr *netlink_nested(const struct nlattr *nest, uint16_t type);
/* ATTRIBUTE may be NULL. */
uint32_t netlink_u32(const struct nlattr *attribute, uint32_t otherwise);
struct address netlink_address(const struct nlattr *attribute);
void netlink_put_address(struct nlmsghdr *message, uint16_t type, const struct address *address);

static inline uint8_t address_family(const struct address *address)
{
    return address->version == 4 ? AF_INET : AF_INET6;
}
