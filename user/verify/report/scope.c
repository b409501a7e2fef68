#include "verify/report/scope.h"

#include <sys/param.h>

/* In cases. */
#define QUICK_TO_COUNT 1e9
#define SLOW_TO_COUNT 1e11
#define DEFAULT_SAMPLES 200000
/* Above this many routers, compiling every table even once takes most of a report's time. */
#define LARGE_NETWORK 800

static double link_cases(const struct topology *topology, unsigned failures)
{
    double routers = topology->routers.count;

    return routers * routers * (double)risks_binomial(topology_named_links(topology), failures);
}

/* One failure more than the tables are made for shows where they end. */
void scope_choose_failures(const struct topology *topology, struct verify_options *options)
{
    unsigned beyond = MAX(topology->settings.depth, 2) + 1;

    if (topology->routers.count > LARGE_NETWORK) {
        options->failures = 1;
        return;
    }
    options->failures = link_cases(topology, beyond) <= QUICK_TO_COUNT ? beyond : beyond - 1;
    if (!options->samples && link_cases(topology, options->failures) > SLOW_TO_COUNT)
        options->samples = DEFAULT_SAMPLES;
}

void scope_complete_schemes(const struct topology *topology, scheme_vec *schemes)
{
    static const enum scheme usual[] = {SCHEME_NONE,         SCHEME_TI_LFA,       SCHEME_R_MPLS,
                                        SCHEME_BACKUP_PATHS, SCHEME_ARBORESCENCE, SCHEME_TI_MFA};
    bool chosen = schemes->count || topology->routers.count > LARGE_NETWORK;

    for (size_t i = 0; !chosen && i < ARRAY_SIZE(usual); i++)
        vec_push(schemes, usual[i]);
    vec_each (scheme, schemes) {
        if (*scheme == topology->settings.scheme)
            return;
    }
    vec_push(schemes, topology->settings.scheme);
}
