/* IS-IS LSPs, through their translation into a topology. */
#include "link_state.h"
#include "lsdb/isis.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static enum lsdb_outcome receive(struct lsdb *lsdb, const uint8_t *pdu, size_t size, uint64_t now,
                                 struct error *err)
{
    isis_auth_check(pdu, size, "secret", err);
    return isis_receive(lsdb, pdu, size, now, err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct fuzzed_protocol isis = {.empty = {.protocol = LSDB_ISIS, .scope = 1},
                                                .length_at = 8,
                                                .checksum_at = 24,
                                                .checked_from = 12,
                                                .receive = receive};

    fuzz_link_state(&isis, data, size);
    return 0;
}
