/* LSAs of both versions of OSPF, through their translation into a topology. */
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

    struct fuzzed_protocol ospfv3 = ospf;

    ospfv3.empty.ospfv3 = true;
    ospfv3.empty.instance_id = size % 4 ? 0 : 64;
    fuzz_link_state(&ospf, data, size);
    fuzz_link_state(&ospfv3, data, size);
    return 0;
}
