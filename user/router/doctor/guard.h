/* What `doctor` says of a running guard. It needs next to nothing of the host, so the findings are
 * about protection alone. */
#pragma once

#include "router/guard/guard.h"

/* Returns what doctor_examine does. UNPROTECTED is that member of the status, and TROUBLE is of the
 * last installation. */
json_t *guard_examine(const struct guard *guard, const port_vec *ports, const json_t *unprotected,
                      const struct error *trouble);
