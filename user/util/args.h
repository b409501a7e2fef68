/* Command-line options, described by tables that also yield the help text. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "util/vec.h"

/* A table ends with an empty row. */
struct option_spec {
    const char *name;  /* without the dashes */
    const char *value; /* what the help calls its value; NULL for a flag */
    const char *help;
    char letter; /* short form, or 0 */
    bool repeats;
    const struct option_spec *include; /* a row with only this stands for another table */
};

struct given_option {
    const struct option_spec *spec;
    const char *value;
};

struct args {
    VEC(struct given_option) options;
    VEC(char *) operands; /* everything else, and all that follows "--"; at[count] is NULL */
};

typedef VEC(const struct option_spec *) option_list;

/* Appends the table's rows, with included tables spelled out. */
void options_flatten(const struct option_spec *table, option_list *list);
void options_print(const struct option_spec *table, FILE *stream);

/* ARGV holds neither the program nor the command. Call args_free even after a failure. */
int args_parse(struct args *args, const struct option_spec *table, char **argv, struct error *err);
void args_free(struct args *args);

unsigned args_count(const struct args *args, const char *name);
/* The value of the NTH use of an option, or NULL. */
const char *args_nth(const struct args *args, const char *name, unsigned nth);

static inline bool args_has(const struct args *args, const char *name)
{
    return args_count(args, name) > 0;
}

static inline const char *args_value(const struct args *args, const char *name)
{
    return args_nth(args, name, 0);
}

int args_require(const struct args *args, const char *name, struct error *err);

/* These leave *VALUE as it is when the option is absent. CHOICES ends with NULL. */
int args_unsigned(const struct args *args, const char *name, unsigned min, unsigned max,
                  unsigned *value, struct error *err);
int args_number(const struct args *args, const char *name, double min, double max, double *value,
                struct error *err);
int args_choice(const struct args *args, const char *name, const char *const *choices,
                unsigned *value, struct error *err);
