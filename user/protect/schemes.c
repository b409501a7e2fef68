/* The table of schemes. */
#include "protect/schemes.h"

#include "protect/ti/ti.h"

static const struct scheme_ops unprotected_ops;

static const struct scheme_ops *const schemes[SCHEME_COUNT] = {
    [SCHEME_NONE] = &unprotected_ops,
    [SCHEME_TI_LFA] = &ti_lfa_ops,
    [SCHEME_TI_LFA_FLUSH] = &ti_lfa_flush_ops,
    [SCHEME_TI_MFA] = &ti_mfa_ops,
    [SCHEME_TI_MFA_NO_FLUSH] = &ti_mfa_no_flush_ops,
    [SCHEME_R_MPLS] = &rmpls_ops,
    [SCHEME_FACILITY] = &facility_ops,
    [SCHEME_BACKUP_PATHS] = &backup_paths_ops,
    [SCHEME_ARBORESCENCE] = &arborescence_ops,
};

const struct scheme_ops *scheme_ops_of(enum scheme scheme)
{
    return schemes[scheme];
}

unsigned scheme_depth(const struct settings *settings)
{
    return schemes[settings->scheme]->flags & FIB_REMEMBER ? settings->depth : 1;
}
