/* The commands that lead from one configuration to another. */
#include <string.h>

#include "lab/frr/config.h"

/* Where vtysh stands after the commands so far. */
struct place {
    const char *section, *subsection;
};

static bool same(const char *a, const char *b)
{
    return !strcmp(a ?: "", b ?: "");
}

static void move(struct place *place, struct place to, FILE *stream)
{
    bool stays = same(place->section, to.section);

    if (stays && same(place->subsection, to.subsection))
        return;
    if (place->subsection)
        fputs(" exit-address-family\n", stream);
    if (place->section && !stays)
        fputs("exit\n", stream);
    if (to.section && !stays)
        fprintf(stream, "%s\n", to.section);
    if (to.subsection)
        fprintf(stream, " %s\n", to.subsection);
    *place = to;
}

/* Adds the command, with its place, to KNOWN. False if it was there. */
static bool is_new(struct dict *known, const struct frr_line *line, const char *command)
{
    char *key = xasprintf("%s\n%s\n%s", line->section ?: "", line->subsection ?: "", command);
    bool added;

    dict_add(known, key, strlen(key), &added);
    free(key);
    return added;
}

/* Writes the texts of CONFIG, or with UNDO its undoings in reverse, unless OTHER has them too. */
static unsigned write_own(const struct frr_config *config, const struct frr_config *other,
                          bool undo, FILE *stream)
{
    struct dict known = {0};
    struct place place = {0};
    unsigned count = 0;

    vec_each (line, &other->lines)
        is_new(&known, line, undo ? line->undo ?: "" : line->text);
    for (uint32_t i = 0; i < config->lines.count; i++) {
        const struct frr_line *line = &config->lines.at[undo ? config->lines.count - 1 - i : i];
        const char *command = undo ? line->undo : line->text;

        if (!command || !is_new(&known, line, command))
            continue;
        move(&place, (struct place){line->section, line->subsection}, stream);
        fprintf(stream, "%*s%s\n", !!line->section + !!line->subsection, "", command);
        count++;
    }
    move(&place, (struct place){0}, stream);
    dict_free(&known);
    return count;
}

unsigned frr_write_removals(const struct frr_config *before, const struct frr_config *after,
                            FILE *stream)
{
    return write_own(before, after, true, stream);
}

unsigned frr_write_additions(const struct frr_config *before, const struct frr_config *after,
                             FILE *stream)
{
    return write_own(after, before, false, stream);
}
