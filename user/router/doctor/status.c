/* The doctor's findings that come from the status: about the routing daemon and the upstreams. */
#include <string.h>

#include "router/doctor/doctor.h"

struct report {
    json_t *findings;
    const char *check, *subject; /* of the next findings */
    int problems;
};

/* Frees TEXT. */
static void add(struct report *report, const char *verdict, json_t *text, const char *advice)
{
    report->problems += !strcmp(verdict, "problem");
    json_array_append_new(report->findings,
                          json_pack("{s:s, s:s?, s:s, s:o, s:s?}", "check", report->check,
                                    "subject", report->subject, "verdict", verdict, "text", text,
                                    "advice", advice));
}

static const char *text_at(const json_t *view, const char *key)
{
    return json_string_value(json_object_get(view, key));
}

static void examine_igp(struct report *report, const json_t *igp)
{
    json_int_t refused = json_integer_value(json_object_get(igp, "refused"));
    json_t *warning;
    size_t i;

    report->check = "igp";
    report->subject = text_at(igp, "protocol") ?: "routing daemon";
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

static bool is_set(const json_t *view, const char *key)
{
    return json_is_true(json_object_get(view, key));
}

static void examine_upstreams(struct report *report, const json_t *view)
{
    const json_t *own = json_object_get(view, "upstreams"), *one;
    size_t i;

    report->check = "upstream";
    report->subject = NULL;
    if (text_at(view, "upstream_trouble"))
        add(report, "problem", json_string(text_at(view, "upstream_trouble")), NULL);
    json_array_foreach (own, i, one) {
        report->subject = text_at(one, "interface");
        if (!is_set(one, "protected"))
            add(report, "note",
                json_sprintf("no other upstream of group %s can stand in", text_at(one, "group")),
                "name a second one with --upstream, here or on a router in the same role");
    }
}

json_t *doctor_add_status(json_t *earlier, const json_t *igp, const json_t *upstreams)
{
    json_t *whole = earlier ?: json_pack("{s:[], s:i}", "findings", "problems", 0);
    json_t *problems = json_object_get(whole, "problems");
    struct report report = {.findings = json_object_get(whole, "findings")};

    if (json_is_object(igp))
        examine_igp(&report, igp);
    examine_upstreams(&report, upstreams);
    json_integer_set(problems, json_integer_value(problems) + report.problems);
    return whole;
}
