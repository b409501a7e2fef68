/* TI-LFA (RFC 9855), TI-MFA, and the two variants that the TI-MFA paper compares them with. They
 * differ only in their flags. */
#pragma once

#include "protect/scheme.h"

extern const struct scheme_ops ti_lfa_ops, ti_lfa_flush_ops, ti_mfa_ops, ti_mfa_no_flush_ops;

struct repair_sink {
    /* Calls come one at a time, in an order that the order of the file does not change. */
    int (*take)(struct repair_sink *self, const struct planned_repair *plan,
                const struct repair *repair, struct error *err);
};

/* Makes every repair that packets can look up at ROUTER, or at all routers if that is NONE. */
int ti_make_repairs(const struct compiler *compiler, uint32_t router, struct repair_sink *sink,
                    struct progress *progress, struct error *err);
