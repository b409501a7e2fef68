/* The daemon's side of the control socket; router/process/control.h describes the protocol. */
#pragma once

#include "router/instance.h"
#include "router/serve/server.h"

/* Its context is the struct instance. */
extern const struct protocol control_protocol;

/* Answers the client that asked for an update, if one did. */
void control_report(struct server *server, const struct update_outcome *outcome);
/* Sends an event to the clients that monitor. It fits journal.listener. */
void control_broadcast(void *server, json_t *event);
