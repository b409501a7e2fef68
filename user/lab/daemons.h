/* Talking to the daemon of a lab's router. */
#pragma once

#include "lab/lab.h"
#include "router/control.h"

/* As control_open. */
int lab_control_open(const struct lab_node *node, json_t *request, struct control *control,
                     struct error *err);
