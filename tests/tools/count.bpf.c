/* Someone else's XDP program: it counts frames and passes them on. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

char LICENSE[] SEC("license") = "Dual MIT/GPL";

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u64);
} frames_seen SEC(".maps");

SEC("xdp")
int count_frames(struct xdp_md *xdp __attribute__((unused)))
{
    __u32 only = 0;
    __u64 *seen = bpf_map_lookup_elem(&frames_seen, &only);

    if (seen)
        __sync_fetch_and_add(seen, 1);
    return XDP_PASS;
}
