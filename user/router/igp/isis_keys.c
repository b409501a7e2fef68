#include "router/igp/isis_keys.h"

#include <stdio.h>
#include <string.h>

#include "topology/syntax/text.h"

/* The key that a line sets, or NULL. *USED is how many words name it. */
static struct isis_key *key_named(struct isis_keys *keys, const struct lines *line, uint32_t *used)
{
    char *const *words = line->words.at;

    *used = 1;
    if (!strcmp(words[0], "area-password"))
        return &keys->levels[0];
    if (!strcmp(words[0], "domain-password"))
        return &keys->levels[1];
    *used = 2;
    if (line->words.count > 1 && !strcmp(words[0], "isis") && !strcmp(words[1], "password"))
        return &keys->hello;
    return NULL;
}

/* What FRR allows after the password, "authenticate snp ...", does not matter here. */
static int read_line(struct isis_keys *keys, const char *path, const struct lines *line,
                     struct error *err)
{
    uint32_t used;
    struct isis_key *key = key_named(keys, line, &used);

    if (!key)
        return fail_at(err, path, line->number,
                       "a line starts with area-password, domain-password or isis password");
    if (key->method)
        return fail_at(err, path, line->number, "this password is given twice");

    char *const *rest = line->words.at + used;
    uint32_t count = line->words.count - used;
    if (count < 2 || (strcmp(rest[0], "md5") != 0 && strcmp(rest[0], "clear") != 0))
        return fail_at(err, path, line->number, "expected md5 or clear, and then the password");
    if (count > 2 && strcmp(rest[2], "authenticate") != 0)
        return fail_at(err, path, line->number, "a password is one word");
    if (strlen(rest[1]) > ISIS_AUTH_MAX_PASSWORD)
        return fail_at(err, path, line->number, "a password has at most %u characters",
                       ISIS_AUTH_MAX_PASSWORD);
    key->method = strcmp(rest[0], "md5") ? ISIS_AUTH_CLEAR : ISIS_AUTH_HMAC_MD5;
    snprintf(key->password, sizeof key->password, "%s", rest[1]);
    return 0;
}

int isis_keys_load(struct isis_keys *keys, const char *path, struct error *err)
{
    char *text = path ? text_load(path, err) : xstrdup("");
    struct lines lines = {.rest = text};
    struct isis_keys read = {0};
    int result = text ? 0 : -1;

    while (!result && lines_next(&lines)) {
        if (*lines.words.at[0] != '!')
            result = read_line(&read, path, &lines, err);
    }
    if (!result)
        *keys = read;
    lines_free(&lines);
    free(text);
    return result;
}
