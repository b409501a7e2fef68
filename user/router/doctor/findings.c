#include "router/doctor/findings.h"

#include "router/process/jsonify.h"

void doctor_find(struct examination *exam, const char *check, const char *subject,
                 enum grade verdict, const char *text, const char *advice)
{
    static const char *const names[] = {"ok", "note", "problem"};

    exam->problems += verdict == GRADE_PROBLEM;
    json_array_append_new(exam->findings,
                          json_pack("{s:s, s:s?, s:s, s:o, s:s?}", "check", check, "subject",
                                    subject, "verdict", names[verdict], "text", jsonify_text(text),
                                    "advice", verdict == GRADE_OK ? NULL : advice));
}
