#include "util/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append_list(struct error *err, const char *format, va_list args)
{
    size_t used = strlen(err->message);

    vsnprintf(err->message + used, sizeof err->message - used, format, args);
}

PRINTF_LIKE(2) static void append(struct error *err, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    append_list(err, format, args);
    va_end(args);
}

/* Each of these builds the new error aside, so that the old message may be an argument. */

void error_set(struct error *err, enum status status, const char *format, ...)
{
    struct error made = {.status = status};
    va_list args;

    va_start(args, format);
    append_list(&made, format, args);
    va_end(args);
    *err = made;
}

void error_set_at(struct error *err, const char *file, int line, const char *format, ...)
{
    struct error made = {.status = STATUS_BAD_INPUT};
    va_list args;

    if (line > 0)
        append(&made, "%s:%d: ", file, line);
    else
        append(&made, "%s: ", file);
    va_start(args, format);
    append_list(&made, format, args);
    va_end(args);
    /* The message quotes the file, which must not get to steer a terminal. */
    for (char *at = made.message; *at; at++) {
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = '?';
    }
    *err = made;
}

void error_set_system(struct error *err, int code, const char *format, ...)
{
    struct error made = {.status = STATUS_SYSTEM, .code = abs(code)};
    va_list args;

    va_start(args, format);
    append_list(&made, format, args);
    va_end(args);
    if (code)
        append(&made, ": %s", strerror(made.code));
    *err = made;
}

void error_prefix(struct error *err, const char *format, ...)
{
    struct error made = {.status = err->status, .code = err->code};
    va_list args;

    va_start(args, format);
    append_list(&made, format, args);
    va_end(args);
    append(&made, ": %s", err->message);
    *err = made;
}
