/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Lets a frame that crossing.h has held enter by its interface after all. It is attached nowhere:
 * the daemon runs it on the frame, with its mark, and in cb the interface's index and its tc_index.
 */
#include <linux/bpf.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_helpers.h>

char LICENSE[] SEC("license") = "Dual MIT/GPL";

SEC("tc")
int sidestep_release(struct __sk_buff *skb)
{
    skb->tc_index = skb->cb[1];
    bpf_clone_redirect(skb, skb->cb[0], BPF_F_INGRESS);
    return TC_ACT_SHOT;
}
