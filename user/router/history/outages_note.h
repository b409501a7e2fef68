/* The outages as a note: one JSON object. */
#pragma once

#include "router/history/outages.h"

/* METER is the first domain's, the only one whose counters can outlive the daemon. */
void outages_write_note(const struct outage_meter *meter);
/* A note that is damaged, or of an earlier namespace with the same number, counts as none. */
void outages_read_note(struct outage_meter *meter);
