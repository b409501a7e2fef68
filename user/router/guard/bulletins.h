/* What guards tell each other. Each floods a bulletin: that it guards, and which of its links
 * repairs cannot use. The routing daemon would say the latter too, but far later, and never the
 * former.
 *
 * This keeps the newest bulletin of each router, and reads and writes the messages that carry them
 * (docs/design/wire-format.md). It has no clock and no socket. */
#pragma once

#include "router/config/members.h"
#include "router/guard/plan.h"

#define BULLETIN_LIFE_NS (35 * SECOND)
#define BULLETIN_MAX_LINKS 240
/* In a member's flags. Guards of different encapsulations cannot carry each other's repairs. */
#define BULLETIN_SRV6 1

/* With `self` set and the rest zero, it is an empty one. */
struct bulletins {
    uint16_t self;
    struct members members; /* by SID index */
    link_report_vec reports;
    uint64_t changes; /* to what they say; a renewal is none */
};

void bulletins_free(struct bulletins *bulletins);

/* Issues a newer bulletin of ROUTER. It is this router's own, or says that a neighbour has left. */
void bulletins_issue(struct bulletins *bulletins, struct member router,
                     const link_report_vec *links);
/* Returns when the next one expires. */
uint64_t bulletins_expire(struct bulletins *bulletins, uint64_t now);

/* Takes what follows the header of a GUARD_NEWS message, up to the first fault. Appends to NEWER
 * the routers whose bulletins were news, and to OLDER those of which the sender's are outdated. A
 * bulletin in this router's own name is always among the latter, unless it is the present one. */
void bulletins_read(struct bulletins *bulletins, const uint8_t *bytes, size_t size, uint64_t now,
                    u32_vec *newer, u32_vec *older);
/* Writes the bulletin of the router with this INDEX, if there is one, and returns its size. It
 * writes nothing if that is more than ROOM. */
size_t bulletins_write(const struct bulletins *bulletins, uint16_t index, uint8_t *bytes,
                       size_t room);

/* The indexes of the other routers that guard with these FLAGS, in order; to vec_free. */
u32_vec bulletins_list_guards(const struct bulletins *bulletins, uint32_t flags);
