/* Link-state databases from a pcap or pcapng file. */
#pragma once

#include "lsdb/lsdb.h"

struct lsdb_capture {
    VEC(struct lsdb) databases; /* one for each level and area, as they stand at the file's end */
    unsigned refused;           /* LSPs and LSAs that were damaged or cut short */
    struct error first_refusal;
};

bool lsdb_is_capture(const void *bytes, size_t size);
/* Fails if the file holds no LSP and no LSA. FILE is for messages. Free CAPTURE either way. */
int lsdb_capture_read(struct lsdb_capture *capture, const char *file, const void *bytes,
                      size_t size, struct error *err);
void lsdb_capture_free(struct lsdb_capture *capture);
