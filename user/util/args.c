#include "util/args.h"

#include <math.h>
#include <string.h>

#include "util/suggest.h"

void options_flatten(const struct option_spec *table, option_list *list)
{
    for (; table && (table->name || table->include); table++) {
        if (table->include)
            options_flatten(table->include, list);
        else
            vec_push(list, table);
    }
}

void options_print(const struct option_spec *table, FILE *stream)
{
    enum {
        HELP_COLUMN = 30
    };
    option_list list = {0};

    options_flatten(table, &list);
    vec_each (row, &list) {
        const struct option_spec *spec = *row;
        int width = spec->letter ? fprintf(stream, "  -%c, ", spec->letter) : fprintf(stream, "  ");

        width += fprintf(stream, "--%s%s%s", spec->name, spec->value ? " " : "", spec->value ?: "");
        if (width + 2 > HELP_COLUMN) {
            fputc('\n', stream);
            width = 0;
        }
        fprintf(stream, "%*s%s\n", HELP_COLUMN - width, "", spec->help);
    }
    vec_free(&list);
}

/* Finds "--name", "--name=value", "-x" or "-xvalue". */
static const struct option_spec *find_option(const option_list *list, const char *word,
                                             const char **value, struct error *err)
{
    bool is_long = word[1] == '-';
    size_t length = is_long ? strcspn(word, "=") : 2;
    char *typed = xasprintf("%.*s", (int)length - 1 - is_long, word + 1 + is_long);
    struct suggestion near = {.typed = typed};
    const struct option_spec *found = NULL;

    vec_each (row, list) {
        if (is_long ? !strcmp((*row)->name, typed) : (*row)->letter == word[1])
            found = *row;
        suggestion_offer(&near, (*row)->name);
    }
    if (!found && near.best)
        fail_input(err, "unknown option %s; did you mean --%s?", word, near.best);
    else if (!found)
        fail_input(err, "unknown option %s; --help lists the options", word);
    *value = word[length] ? word + length + is_long : NULL;
    free(typed);
    return found;
}

/* Takes the option at **ARGV, and steps *ARGV onto its value if that is the next word. */
static int take_option(struct args *args, const option_list *list, char ***argv, struct error *err)
{
    const char *value;
    const struct option_spec *spec = find_option(list, **argv, &value, err);

    if (!spec)
        return -1;
    if (!spec->value && value)
        return fail_input(err, "--%s takes no value", spec->name);
    if (spec->value && !value && !(value = *++*argv))
        return fail_input(err, "--%s needs a value: --%s %s", spec->name, spec->name, spec->value);
    if (spec->value && !spec->repeats && args_has(args, spec->name))
        return fail_input(err, "--%s is given more than once", spec->name);
    vec_push(&args->options, (struct given_option){spec, value});
    return 0;
}

int args_parse(struct args *args, const struct option_spec *table, char **argv, struct error *err)
{
    option_list list = {0};
    bool only_operands = false;
    int result = 0;

    *args = (struct args){0};
    options_flatten(table, &list);
    for (; !result && *argv; argv++) {
        if (only_operands || (*argv)[0] != '-' || !(*argv)[1])
            vec_push(&args->operands, *argv);
        else if (!strcmp(*argv, "--"))
            only_operands = true;
        else
            result = take_option(args, &list, &argv, err);
    }
    vec_push(&args->operands, NULL);
    args->operands.count--;
    vec_free(&list);
    return result;
}

void args_free(struct args *args)
{
    vec_free(&args->options);
    vec_free(&args->operands);
}

unsigned args_count(const struct args *args, const char *name)
{
    unsigned count = 0;

    vec_each (given, &args->options)
        count += !strcmp(given->spec->name, name);
    return count;
}

const char *args_nth(const struct args *args, const char *name, unsigned nth)
{
    vec_each (given, &args->options) {
        if (!strcmp(given->spec->name, name) && nth-- == 0)
            return given->value;
    }
    return NULL;
}

int args_require(const struct args *args, const char *name, struct error *err)
{
    return args_has(args, name) ? 0 : fail_input(err, "--%s is required", name);
}

int args_unsigned(const struct args *args, const char *name, unsigned min, unsigned max,
                  unsigned *value, struct error *err)
{
    const char *text = args_value(args, name);

    if (!text)
        return 0;
    unsigned long long number = strtoull(text, NULL, 10);
    if (!*text || text[strspn(text, "0123456789")] || number < min || number > max)
        return fail_input(err, "--%s is \"%s\"; it takes a whole number from %u to %u", name, text,
                          min, max);
    *value = number;
    return 0;
}

int args_number(const struct args *args, const char *name, double min, double max, double *value,
                struct error *err)
{
    const char *text = args_value(args, name);
    char *end;

    if (!text)
        return 0;
    double number = strtod(text, &end);
    if (end == text || *end || !isfinite(number) || number < min || number > max)
        return fail_input(err, "--%s is \"%s\"; it takes a number from %g to %g", name, text, min,
                          max);
    *value = number;
    return 0;
}

int args_choice(const struct args *args, const char *name, const char *const *choices,
                unsigned *value, struct error *err)
{
    struct suggestion near = {.typed = args_value(args, name)};
    char known[400] = "";

    if (!near.typed)
        return 0;
    for (unsigned i = 0; choices[i]; i++) {
        size_t used = strlen(known);

        if (!strcmp(choices[i], near.typed)) {
            *value = i;
            return 0;
        }
        suggestion_offer(&near, choices[i]);
        snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", choices[i]);
    }
    return fail_input(err, "--%s is \"%s\"; it takes one of %s%s", name, near.typed, known,
                      suggestion_text(&near));
}
