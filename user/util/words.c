#include "util/words.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "util/memory.h"

struct short_text count_text(uint64_t count)
{
    struct short_text out = {0};
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);

    for (int i = 0, at = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            out.text[at++] = ',';
        out.text[at++] = digits[i];
    }
    return out;
}

struct short_text share_text(uint64_t part, uint64_t whole)
{
    if (!whole)
        return (struct short_text){"-"};
    if (!part || part == whole)
        return part ? (struct short_text){"100%"} : (struct short_text){"0%"};

    struct short_text out;
    snprintf(out.text, sizeof out.text, "%.2f%%", 100 * (double)part / (double)whole);
    if (!strcmp(out.text, "100.00%"))
        return (struct short_text){">99.99%"};
    return strcmp(out.text, "0.00%") ? out : (struct short_text){"<0.01%"};
}

struct short_text bytes_text(uint64_t bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    struct short_text out;
    double size = (double)bytes / 1000;
    unsigned unit = 0;

    for (; size >= 999.95 && unit < 3; unit++)
        size /= 1000;
    snprintf(out.text, sizeof out.text, "%.1f %s", size, units[unit]);
    return out;
}

unsigned words_count_characters(const char *text)
{
    unsigned count = 0;

    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

char *words_for_shell(const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+.,/:@";
    static const char quote[] = "'\\''";

    if (*word && !word[strspn(word, plain)])
        return xstrdup(word);

    char *quoted = xcalloc(strlen(word) + 1, sizeof quote), *end = stpcpy(quoted, "'");
    for (; *word; word++) {
        if (*word == '\'')
            end = stpcpy(end, quote);
        else
            *end++ = *word;
    }
    *end = '\'';
    return quoted;
}
