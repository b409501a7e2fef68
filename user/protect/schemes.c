/* The table of schemes. */
#include "protect/scheme.h"

const struct scheme_ops unprotected_ops = {.has_slices = true};

static const struct scheme_ops *const schemes[SCHEME_COUNT] = {
#define SCHEME(id, name, ops) &(ops),
#include "topology/schemes.def"
#undef SCHEME
};

const struct scheme_ops *scheme_ops_of(enum scheme scheme)
{
    return schemes[scheme];
}

unsigned scheme_depth(const struct settings *settings)
{
    return schemes[settings->scheme]->flags & FIB_REMEMBER ? settings->depth : 1;
}
