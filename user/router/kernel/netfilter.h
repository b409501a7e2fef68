/* Whether the host's firewall has anything to say about forwarded packets. */
#pragma once

#include <stdbool.h>

/* True if nftables or legacy iptables has a rule, or a policy that drops, at a hook that forwarded
 * packets pass. Rules for the host's own input and output do not count. */
bool netfilter_sees_forwarding(void);
/* True if some of those rules are for source NAT. */
bool netfilter_translates(void);
