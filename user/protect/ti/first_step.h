/* The repairs that a router needs before any others: those for a packet whose first failure is one
 * of its own links. They take one search for each link, and no knowledge of other routers' repairs.
 * They protect against the link alone, whatever `protect` says. */
#pragma once

#include "protect/ti/repair.h"

int first_step_make_repairs(const struct compiler *compiler, uint32_t router,
                            struct repair_sink *sink, struct error *err);
