/* A second file beside a live network, whose routers and links come and go. */
#pragma once

#include "topology/topology.h"

/* Removes from ADDITION the entries that name a router or link which BASE lacks, with a note. */
void absent_leave_out(struct topology *base, struct node *addition);
