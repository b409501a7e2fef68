/* The contents of an IS-IS LSP. */
#pragma once

#include "lsdb/wire/cursor.h"

#define ISIS_TLV_AUTHENTICATION 10

/* Adds what one TLV says to the record. Unknown TLVs and sub-TLVs say nothing. */
void isis_decode_tlv(struct tlv *tlv, struct lsdb_record *record);
