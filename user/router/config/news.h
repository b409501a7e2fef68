/* What has changed between two topologies, in a line for the log. Unlike config_difference it looks
 * only at routers and links, so it is cheap enough for every change of a live network. */
#pragma once

#include "topology/topology.h"

/* Such as "link a-b is out, link a-c has metric 20 and 3 more", or "" if nothing of that kind
 * differs. To free(). */
char *news_between(const struct topology *old, const struct topology *next);
