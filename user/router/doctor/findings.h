/* An examination by the doctor, and how its checks record what they find. */
#pragma once

#include "router/doctor/doctor.h"

enum grade {
    GRADE_OK,
    GRADE_NOTE,
    GRADE_PROBLEM,
};

struct examination {
    const struct config *config;
    const struct doctor_witness *witness; /* NULL without a daemon */
    struct netlink netlink;
    struct survey survey;
    struct pool texts;
    json_t *findings;
    int problems;
};

/* A text that lives as long as the examination EXAM of the calling function. */
#define TEXT(...) pool_printf(&exam->texts, __VA_ARGS__)

/* SUBJECT and ADVICE may be NULL. */
void doctor_find(struct examination *exam, const char *check, const char *subject,
                 enum grade verdict, const char *text, const char *advice);

static inline enum grade problem_if(bool wrong)
{
    return wrong ? GRADE_PROBLEM : GRADE_OK;
}
