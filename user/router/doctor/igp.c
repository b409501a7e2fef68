/* The doctor's findings about the routing daemon that sidestepd follows. */
#include <string.h>

#include "router/doctor/doctor.h"

struct report {
    json_t *findings;
    const char *protocol;
    int problems;
};

/* Frees TEXT. */
static void add(struct report *report, const char *verdict, json_t *text, const char *advice)
{
    report->problems += !strcmp(verdict, "problem");
    json_array_append_new(report->findings, json_pack("{s:s, s:s, s:s, s:o, s:s?}", "check", "igp",
                                                      "subject", report->protocol, "verdict",
                                                      verdict, "text", text, "advice", advice));
}

static const char *text_at(const json_t *view, const char *key)
{
    return json_string_value(json_object_get(view, key));
}

static void examine(struct report *report, const json_t *igp)
{
    json_int_t refused = json_integer_value(json_object_get(igp, "refused"));
    json_t *warning;
    size_t i;

    add(report, strcmp(text_at(igp, "state"), "current") ? "problem" : "ok",
        json_string(text_at(igp, "text")), NULL);
    if (text_at(igp, "unusable"))
        add(report, "problem",
            json_sprintf("the newest database is not in use: %s", text_at(igp, "unusable")), NULL);
    json_array_foreach (json_object_get(igp, "warnings"), i, warning)
        add(report, "note", json_incref(warning), NULL);
    if (refused)
        add(report, "note",
            json_sprintf("answers and messages refused: %lld; the last: %s", refused,
                         text_at(igp, "last_refusal")),
            NULL);
}

json_t *doctor_add_igp(json_t *earlier, const json_t *igp)
{
    json_t *whole = earlier ?: json_pack("{s:[], s:i}", "findings", "problems", 0);
    json_t *problems = json_object_get(whole, "problems");
    struct report report = {json_object_get(whole, "findings"),
                            text_at(igp, "protocol") ?: "routing daemon", 0};

    if (json_is_object(igp))
        examine(&report, igp);
    json_integer_set(problems, json_integer_value(problems) + report.problems);
    return whole;
}
