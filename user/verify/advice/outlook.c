#include "verify/advice/outlook.h"

#include <string.h>

#include "protect/lfa.h"
#include "verify/advice/variant.h"

#define MOST_LINKS_FOR_PAIRS 1000

struct study {
    const struct topology *topology;
    const struct topology *everywhere; /* the same without stock routers */
    const struct verify_options *asked;
    struct outlook_row *row;
};

static int try_settings(const struct study *study, const struct cure *cure,
                        const struct scheme_ops *scheme, struct trial *trial, struct error *err)
{
    struct topology topology = cure->everywhere ? *study->everywhere : *study->topology;
    struct verify_options options = *study->asked;

    topology.settings = cure->settings;
    options.scheme = scheme;
    return trial_run(&topology, &options, study->row->kind, study->row->failures, trial, err);
}

static int try_stance(const struct study *study, enum stance stance, struct error *err)
{
    struct cure terms = {study->topology->settings,
                         .everywhere = stance == STANCE_LFA || stance == STANCE_TI_LFA};

    if (stance != STANCE_SIDESTEP) {
        terms.settings.scheme = stance == STANCE_TI_LFA ? SCHEME_TI_LFA : SCHEME_NONE;
        terms.settings.guard = false;
    }
    return try_settings(study, &terms, stance == STANCE_LFA ? &lfa_ops : NULL,
                        &study->row->trials[stance], err);
}

/* Keeps the change if it saves cases. One that is refused saves none. */
static void try_cure(const struct study *study, struct cure changed)
{
    struct cure *cure = &study->row->cure;
    struct error unused;
    struct trial trial;

    if (!cure->lost ||
        (changed.everywhere == cure->everywhere &&
         !memcmp(&changed.settings, &cure->settings, sizeof cure->settings)) ||
        try_settings(study, &changed, NULL, &trial, &unused) || trial.lost >= cure->lost)
        return;
    *cure = changed;
    cure->lost = trial.lost;
}

/* Tries one change after another, on top of those that helped. */
static void find_cure(const struct study *study)
{
    struct outlook_row *row = study->row;
    struct cure changed;

    row->cure = (struct cure){study->topology->settings, .lost = row->trials[STANCE_SIDESTEP].lost};
    changed = row->cure;
    changed.settings.scheme = SCHEME_TI_MFA;
    if (changed.settings.depth < 2)
        changed.settings.depth = 2;
    try_cure(study, changed);

    changed = row->cure;
    changed.everywhere = study->everywhere != study->topology;
    try_cure(study, changed);

    changed = row->cure;
    if (row->kind != RISK_LINK)
        changed.settings.protect = row->kind == RISK_SRLG ? PROTECT_SRLG : PROTECT_NODE;
    try_cure(study, changed);

    changed = row->cure;
    changed.settings.depth += row->kind == RISK_SRLG && changed.settings.depth < FIB_MAX_FAILURES;
    try_cure(study, changed);
}

static int study_row(struct study *study, struct error *err)
{
    for (enum stance stance = 0; stance < STANCE_COUNT; stance++) {
        if (try_stance(study, stance, err))
            return -1;
    }
    find_cure(study);
    return 0;
}

int outlook_take(const struct topology *topology, const struct verify_options *asked,
                 outlook_vec *rows, struct error *err)
{
    bool has_stock = variant_count_stock(topology);
    struct topology *everywhere = has_stock ? variant_with_sidestep(topology, NULL, err) : NULL;
    struct study study = {topology, everywhere ?: topology, .asked = asked};
    int status = has_stock && !everywhere ? -1 : 0;

    vec_push(rows, (struct outlook_row){RISK_LINK, .failures = 1});
    if (topology_named_links(topology) <= MOST_LINKS_FOR_PAIRS)
        vec_push(rows, (struct outlook_row){RISK_LINK, .failures = 2});
    vec_push(rows, (struct outlook_row){RISK_ROUTER, .failures = 1});
    if (topology->srlgs.count)
        vec_push(rows, (struct outlook_row){RISK_SRLG, .failures = 1});
    for (uint32_t i = 0; !status && i < rows->count; i++) {
        study.row = &rows->at[i];
        status = study_row(&study, err);
    }
    topology_free(everywhere);
    return status;
}
