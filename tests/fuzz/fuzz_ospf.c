/* OSPF LSAs, through their translation into a topology. */
#include "link_state.h"
#include "lsdb/ospf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct fuzzed_protocol ospf = {.empty = {.protocol = LSDB_OSPF},
                                                .length_at = 18,
                                                .checksum_at = 16,
                                                .checked_from = 2,
                                                .receive = ospf_receive};

    fuzz_link_state(&ospf, data, size);
    return 0;
}
