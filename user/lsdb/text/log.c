#include "lsdb/text/log.h"

#include <ctype.h>
#include <string.h>

#include "topology/syntax/text.h"

#define ESCAPE '\033'

/* A terminal's control sequence: ESC, then "[" and parameters, then a letter. */
static const char *skip_sequence(const char *at, const char *end)
{
    if (++at < end && *at == '[')
        at += 1 + strspn(at + 1, "0123456789;?");
    return at < end ? at + 1 : end;
}

/* Applies backspaces, with which a pager rubs out its prompt, and drops other controls. */
static void render(const char *at, const char *end, char *screen, size_t room)
{
    size_t column = 0, width = 0;

    while (at < end) {
        bool no_break = !strncmp(at, NO_BREAK_SPACE, 2);

        if (*at == ESCAPE) {
            at = skip_sequence(at, end);
            continue;
        }
        if (*at == '\b')
            column -= column > 0;
        else if (((unsigned char)*at >= ' ' || *at == '\t') && column + 1 < room)
            screen[column++] = *at == '\t' || no_break ? ' ' : *at;
        width = column > width ? column : width;
        at += 1 + no_break;
    }
    screen[width] = '\0';
}

static unsigned count_colons(const char *at, const char *end)
{
    unsigned count = 0;

    while (at < end)
        count += *at++ == ':';
    return count;
}

/* "[12:00:01]", "2024-05-01T12:00:01.5Z" or "12:00:01:", as loggers put before each line. */
static const char *skip_time_stamp(const char *line)
{
    const char *end = line + strspn(line, "0123456789-/.:+TZ");

    if (*line == '[' && strchr(line, ']')) {
        end = strchr(line, ']') + 1;
    } else if (*end == ' ' && !memchr(line, ':', end - line) &&
               end - line == sizeof "2024-05-01" - 1) {
        end += 1 + strspn(end + 1, "0123456789.:+Z");
    }
    if (memmem(line, end - line, "::", 2) || (*line != '[' && count_colons(line, end) > 4))
        return line; /* an IPv6 address */
    for (const char *at = line; at + sizeof "0:00:00" - 1 <= end; at++) {
        if (isdigit((unsigned char)at[0]) && at[1] == ':' && isdigit((unsigned char)at[2]) &&
            isdigit((unsigned char)at[3]) && at[4] == ':' && isdigit((unsigned char)at[5]))
            return *line == '[' || *end == ' ' || !*end ? end + (*end == ':') : line;
    }
    return line;
}

/* A paste keeps "--More--" and its kin at the start of the line that follows. */
static const char *skip_pager(const char *line)
{
    static const char nokia[] = "Press any key to continue (Q to quit)";

    if (!strncmp(line, nokia, strlen(nokia)))
        line += strlen(nokia);
    for (;;) {
        const char *at = line + strspn(line, " <");
        size_t dashes = strspn(at, "-");

        at += dashes + strspn(at + dashes, " (");
        if (dashes < 2 || strncasecmp(at, "more", 4) != 0)
            return line;
        at += 4 + strspn(at + 4, " 0123456789%)");
        line = at + strspn(at, "->");
    }
}

/* A console mixes in messages such as "%LINK-3-UPDOWN: ...", which would part lines that belong
 * together. */
static bool is_message(const char *line)
{
    const char *at = strchr(line, '%');
    size_t size = at ? strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") : 0;

    return size > 4 && at[1 + size] == ':' && memchr(at, '-', size);
}

bool log_next(struct log *log)
{
    memcpy(log->previous, log->line, strlen(log->line) + 1);
    for (*log->line = '\0'; !*log->line && *log->rest;) {
        const char *end = strchrnul(log->rest, '\n');
        char screen[2 * LOG_MAX_LINE] = "";
        size_t size = 0;

        render(log->rest, end, screen, sizeof screen);
        log->rest = end + (*end == '\n');
        log->number++;

        const char *at = skip_pager(skip_time_stamp(screen));
        log->indent = strspn(at, " ");
        for (at += log->indent; *at && size < LOG_MAX_LINE; at++) {
            if (*at != ' ' || (at[1] && at[1] != ' '))
                log->line[size++] = *at;
        }
        log->line[is_message(screen) ? 0 : size] = '\0';
    }
    return *log->line;
}

bool log_is_prompt(const struct log *log)
{
    size_t size = strcspn(log->line, " #>");

    /* "[me@r1] > " is MikroTik's, and "[r1]display" Huawei's. */
    if (*log->line == '[' &&
        (strstr(log->line, "] >") || strstr(log->line, "] /") || strstr(log->line, "]dis")))
        return true;
    return size && (log->line[size] == '#' || log->line[size] == '>');
}
