#include "lsdb/translate/findings.h"

#include <stdarg.h>
#include <string.h>

#define CASES_NAMED 5

static const struct kind {
    enum lsdb_severity severity;
    const char *text, *cure;
} kinds[] = {
#define FINDING(name, severity, text, cure) {LSDB_##severity, text, cure},
#include "lsdb/translate/findings.def"
};

void findings_add(struct findings *findings, enum finding kind, const char *format, ...)
{
    char text[256];
    va_list args;

    if (findings->counts[kind]++ >= CASES_NAMED)
        return;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    text_append_item(&findings->cases[kind], ", ", text_make_printable(text));
}

void findings_write(struct findings *findings, struct pool *pool, struct lsdb_translation *result)
{
    result->findings = pool_alloc(pool, FINDING_KINDS, sizeof *result->findings);
    for (unsigned i = 0; i < FINDING_KINDS; i++) {
        unsigned count = findings->counts[i];
        const struct kind *kind = &kinds[i];

        if (!count)
            continue;
        const char *more =
            count > CASES_NAMED ? pool_printf(pool, " and %u more", count - CASES_NAMED) : "";

        result->findings[result->finding_count++] = (struct lsdb_finding){
            kind->severity,
            pool_printf(pool, "%s: %.*s%s%s%s", kind->text, (int)findings->cases[i].count,
                        findings->cases[i].at, more, kind->cure ? "; " : "", kind->cure ?: "")};
        vec_free(&findings->cases[i]);
    }
}
