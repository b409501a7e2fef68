#include "lsdb/text/dialects.h"

#include <string.h>

/* BIRD's title is also one of FRR's, and the headers of NX-OS and Huawei are IOS's with one more
 * column, so they are tried first. */
const struct dialect *const dialects[] = {
    &ospf_bird_dialect,   &isis_frr_dialect,      &isis_nxos_dialect,
    &isis_huawei_dialect, &isis_ios_dialect,      &isis_junos_dialect,
    &isis_eos_dialect,    &isis_nokia_dialect,    &ospf_ios_dialect,
    &ospf_junos_dialect,  &ospf6_frr_dialect,     &ospf_huawei_dialect,
    &ospf_nokia_dialect,  &ospf_mikrotik_dialect, NULL,
};

static bool is_next(const char *pattern, const struct log *log)
{
    struct log ahead = *log;
    struct fields fields;

    return log_next(&ahead) && pattern_match(pattern, ahead.line, &fields);
}

const struct line_rule *dialect_find_rule(const struct line_rule *rule, const struct log *log,
                                          struct fields *fields)
{
    for (; rule->pattern; rule++) {
        if (pattern_may_match(rule->pattern, log->line) &&
            (!rule->after || pattern_match(rule->after, log->previous, fields)) &&
            pattern_match(rule->pattern, log->line, fields) &&
            (!rule->before || is_next(rule->before, log)))
            return rule;
    }
    return NULL;
}

bool dialect_is_heading(const struct log *log, bool titles)
{
    struct fields fields;

    for (const struct dialect *const *dialect = dialects; *dialect; dialect++) {
        if (dialect_find_rule((*dialect)->headers, log, &fields) ||
            (titles && dialect_find_rule((*dialect)->titles, log, &fields)))
            return true;
    }
    return false;
}

bool dialect_is_likely(const char *text)
{
    static const char *const marks[] = {"-00",  "Link State", "link-state", "LS age",
                                        "OSPF", "0x8000",     "distance ",  "unreachable"};

    for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
        if (strcasestr(text, marks[i]))
            return true;
    }
    return false;
}

bool lsdb_is_dump(const char *text)
{
    static const char *const titles[] = {"OSPF Router with ID",
                                         "OSPFv3 Router with ID",
                                         "OSPF3 database",
                                         "OSPF Process <word> with Router ID",
                                         "Area Scoped Link State",
                                         "Rtr*Instance <word>*Database",
                                         "Database information for ISIS("};
    struct log log = {.rest = text};
    struct fields fields;

    if (!dialect_is_likely(text))
        return false;
    while (log_next(&log)) {
        if (dialect_is_heading(&log, false))
            return true;
        for (size_t i = 0; i < ARRAY_SIZE(titles); i++) {
            if (pattern_match(titles[i], log.line, &fields))
                return true;
        }
    }
    return false;
}
