/* TI-LFA (RFC 9855), TI-MFA, and the two variants that the TI-MFA paper compares them with. They
 * differ only in their flags. */
#pragma once

#include "protect/scheme.h"

extern const struct scheme_ops ti_lfa_ops, ti_lfa_flush_ops, ti_mfa_ops, ti_mfa_no_flush_ops;
