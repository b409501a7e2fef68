/* The daemon's side of the control socket; router/control.h describes the protocol. */
#pragma once

#include <jansson.h>

#include "router/serve/server.h"

/* Its context is the struct daemon. */
extern const struct protocol control_protocol;

/* Each of these frees the value. A RESULT of NULL sends the error. */
void control_answer(struct server *server, client_id client, json_t *result,
                    const struct error *err);
void control_broadcast(struct server *server, json_t *event);
