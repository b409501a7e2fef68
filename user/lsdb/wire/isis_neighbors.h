/* The TLVs of an IS-IS LSP that describe links. Each function takes a TLV's value. */
#pragma once

#include "lsdb/wire/cursor.h"

#define ISIS_NARROW_METRIC_MASK 0x3f

/* With its two flags. It is followed by three more metrics, which nobody uses. */
static inline unsigned isis_narrow_metric(struct cursor *value)
{
    return cursor_number(value, 4) >> 24;
}

void isis_read_neighbors(struct cursor *value, uint16_t mt, struct lsdb_record *record);
void isis_read_narrow_neighbors(struct cursor *value, struct lsdb_record *record);
/* VERSION is that of the addresses by which the TLV names its link. */
void isis_read_srlgs(struct cursor *value, unsigned version, struct lsdb_record *record);
