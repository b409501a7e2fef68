/* Says in words what a label or a SID stands for: "paris", "link pl", "failed pl". */
#pragma once

#include "topology/topology.h"

/* Labels and compressed SIDs mean something only to the router that reads them. These take that
 * router in *READER and leave there the one that reads what follows, or NONE if that is unknown.
 * They return text to free(), which is empty if nothing is known. */
char *describe_label(const struct topology *topology, uint32_t *reader, uint32_t label);
char *describe_sid(const struct topology *topology, uint32_t *reader, const struct address *sid);

/* The id of the failed link that a label marks, or 0. */
uint16_t describe_marked_link(const struct topology *topology, uint32_t label);
