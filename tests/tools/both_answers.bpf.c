/* For BPF_PROG_TEST_RUN: looks up each query in the frame, in a running daemon's copy of the
 * routes and in the kernel. tests/support/route_copy.py drives it. */
#include "../../bpf/copied_routes.h"

#define AF_INET6 10
#define QUERIES 32

char LICENSE[] SEC("license") = "Dual MIT/GPL";

struct query {
    struct bpf_fib_lookup kernel;
    struct next_hop copy;
    __s64 result;
};

SEC("xdp")
int both_answers(struct xdp_md *xdp)
{
    for (__u32 i = 0; i < QUERIES; i++) {
        struct query query;

        if (bpf_xdp_load_bytes(xdp, i * sizeof query, &query, sizeof query))
            break;
        __u32 ifindex = query.kernel.ifindex;
        __u64 key = bpf_be64_to_cpu(*(const wire64 *)query.kernel.ipv6_dst);

        query.copy = query.kernel.family == AF_INET6 ? env_look_up_copy(true, key, ifindex)
                                                     : env_look_up_copy(false, key, ifindex);
        query.result = bpf_fib_lookup(xdp, &query.kernel, sizeof query.kernel, 0);
        bpf_xdp_store_bytes(xdp, i * sizeof query, &query, sizeof query);
    }
    return XDP_PASS;
}
