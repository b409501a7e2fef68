/* Named network namespaces, as `ip netns` keeps them. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "router/kernel/netlink.h"

#define NETNS_DIRECTORY "/run/netns"

struct netns_path {
    char text[sizeof NETNS_DIRECTORY + NAME_MAX + 1];
};

struct netns_path netns_path(const char *name);
bool netns_exists(const char *name);
int netns_create(const char *name, struct error *err);

typedef VEC(const char *) name_vec;
/* Adds the namespaces whose names start with PREFIX. */
void netns_list(const char *prefix, struct pool *pool, name_vec *names);
/* Ends the processes in them, but for the caller, and removes them. */
int netns_remove(const name_vec *names, struct error *err);

/* Moves the calling thread. Returns the way back, for netns_leave. */
int netns_enter(const char *name, struct error *err);
void netns_leave(int home);

/* These stay with the namespace. */
int netns_socket(const char *name, int family, int type, struct error *err);
int netns_netlink(const char *name, struct netlink *netlink, struct error *err);

/* Starts a program there in a session of its own, with OUTPUT for both of its outputs. */
pid_t netns_spawn(const char *name, char *const *argv, char *const *environment, int input,
                  int output, struct error *err);
/* Asks these processes to end, kills those that will not, and waits for them. */
void netns_end_processes(const pid_t *pids, unsigned count);
