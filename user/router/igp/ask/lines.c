#include "router/igp/ask/lines.h"

#include <string.h>
#include <sys/param.h>

#include "lsdb/ospf.h"
#include "util/dict.h"

#define SPACES " \t\r"

static void take_line(struct line *line)
{
    const char *start = line->rest, *end = strchrnul(start, '\n');
    char *position;

    line->rest = end + !!*end;
    if (strspn(start, "0123456789") == 4 && start[4] == '-')
        start += 5;
    start += strspn(start, SPACES);
    size_t length = MIN((size_t)(end - start), sizeof line->text - 1);

    memcpy(line->text, start, length);
    line->text[length] = '\0';
    memcpy(line->split, line->text, length + 1);
    line->count = 0;
    for (unsigned i = 0; i < LINE_MAX_WORDS; i++) {
        line->words[i] = strtok_r(i ? NULL : line->split, SPACES, &position) ?: "";
        line->count += !!*line->words[i];
    }
}

bool line_next(struct line *line)
{
    while (*line->rest) {
        take_line(line);
        if (line->count)
            return true;
    }
    return false;
}

bool line_starts(const struct line *line, const char *start)
{
    return !strncmp(line->text, start, strlen(start));
}

bool line_has_any(const struct line *line, const char *const *parts)
{
    while (*parts && !strstr(line->text, *parts))
        parts++;
    return *parts;
}

lsdb_id word_router_id(const char *word)
{
    struct address id;

    return address_parse(word, &id) && id.version == 4 ? lsdb_ospf_router(lsdb_number(&id)) : 0;
}

/* The top bit is DoNotAge (RFC 1793). */
bool word_is_max_age(const char *word)
{
    return (strtoul(word, NULL, 10) & 0x7fff) >= OSPF_MAX_AGE;
}

void digest_number(uint64_t *digest, uint64_t number)
{
    const uint64_t pair[] = {*digest, number};

    *digest = dict_hash_bytes(pair, sizeof pair);
}

void digest_text(uint64_t *digest, const char *text)
{
    digest_number(digest, dict_hash_bytes(text, strlen(text)));
}

/* Fletcher's checksum (RFC 905 annex B) makes two sums zero, modulo 255: that of all bytes, and
 * that of each byte times its position. In IS-IS and OSPF it follows the sequence number. So the
 * two sums over those six bytes are the negatives of the sums over all the others. */
void digest_contents(uint64_t *digest, const char *sequence, const char *checksum)
{
    uint64_t bytes = strtoull(sequence, NULL, 16) << 16 | (uint16_t)strtoul(checksum, NULL, 16);
    unsigned plain = 0, weighted = 0;

    for (unsigned i = 0; i < 6; i++, bytes >>= 8) {
        plain += bytes & 0xff;
        weighted += i * (bytes & 0xff);
    }
    digest_number(digest, plain % 255 << 8 | weighted % 255);
}
