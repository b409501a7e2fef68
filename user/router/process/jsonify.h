/* Values as both events and views write them in JSON. */
#pragma once

#include <jansson.h>

#include "topology/topology.h"

extern const char *const repair_kind_names[];

/* RFC 3339, from the monotonic clock; null for 0 and NEVER. */
json_t *jsonify_time(uint64_t monotonic_ns);
/* Also of a message that is not UTF-8, or was cut inside a character. */
json_t *jsonify_text(const char *text);
/* Its message, or null for STATUS_OK. */
json_t *jsonify_error(const struct error *error);

/* "#ID" for one that the topology does not have, or if TOPOLOGY is NULL. */
json_t *jsonify_link_name(const struct topology *topology, uint16_t id);
json_t *jsonify_router_name(const struct topology *topology, uint16_t index);
/* {target, failed} */
json_t *jsonify_repair_key(const struct topology *topology, const uint16_t *failed,
                           uint16_t target);
