/* The client's side of sidestepd's control socket.
 *
 * A connection carries one request and its reply, each a line of JSON. A request is an object whose
 * "command" is one of these:
 *   status, links, routes, repairs, counters, history, doctor, confirm, detach
 *   link     "link": name, "up": boolean
 *   topology "database": the title of one, if not all
 *   path     "address": text
 *   apply    "topology": text, "file": its name, "options": ["--depth", "3", ...],
 *            "dry_run": boolean, "confirm_within": seconds
 *   monitor  is followed by one more reply for each event
 * A reply is {"result": value} or {"error": message, "status": exit status}. */
#pragma once

#include <jansson.h>

#include "router/process/runtime.h"
#include "topology/topology.h"
#include "util/args.h"

#define MAX_CONFIRM_SECONDS 86400

struct control {
    FILE *stream;
};

/* Connects and sends REQUEST, which it frees. A SOCKET of NULL is that of the caller's namespace.
 * After a failure, the error's code is ENOENT or ECONNREFUSED if no daemon runs. */
int control_open(struct control *control, const char *socket, json_t *request, struct error *err);
/* Waits for the next reply. Returns its result, or NULL with the daemon's error. */
json_t *control_receive(struct control *control, struct error *err);
void control_close(struct control *control);

/* The three in a row. */
json_t *control_call(const char *socket, json_t *request, struct error *err);

/* {"command": COMMAND} */
json_t *control_request(const char *command);
/* An apply request. The settings that ARGS overrides go with it; ARGS may be NULL. */
json_t *control_apply_request(const struct topology *topology, const struct args *args);
