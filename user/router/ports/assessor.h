/* The thread that does the slow parts of judging a link that loses frames (links/loss.h). It looks
 * at the kernel's queues, and for a cleaner way. It sleeps while no link loses any. */
#pragma once

#include "router/config/config.h"
#include "router/links/links.h"

struct assessor {
    struct thread thread;
    struct netlink netlink;
    struct links *links;
    struct installed_tables installed;
};

/* Before the links start. */
int assessor_start(struct assessor *assessor, struct links *links,
                   struct installed_tables installed, struct error *err);
/* After the links have stopped. */
void assessor_stop(struct assessor *assessor);
