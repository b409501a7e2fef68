#include "lsdb/text/pattern.h"

#include <ctype.h>
#include <stddef.h>
#include <string.h>

#include "util/memory.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

/* Each of these returns what follows the value, or NULL. */
typedef const char *taker(const char *at, void *value, struct fields *fields);

/* A value that runs into anything else is damaged, and must not pass for a shorter one. */
static bool ends_value(const char *end)
{
    return end && strchr(" ,;:.()[]<>/*-", *end);
}

static const char *take_in_base(const char *at, int base, uint32_t *value)
{
    char *end;
    unsigned long long number = strtoull(at, &end, base);

    *value = number;
    return isxdigit((unsigned char)*at) && end > at && ends_value(end) && number <= UINT32_MAX
               ? end
               : NULL;
}

static const char *take_number(const char *at, void *value, struct fields *fields)
{
    (void)fields;
    return take_in_base(at, strncasecmp(at, "0x", 2) ? 10 : 16, value);
}

static const char *take_hex(const char *at, void *value, struct fields *fields)
{
    (void)fields;
    return take_in_base(at, 16, value);
}

static const char *take_real(const char *at, void *value, struct fields *fields)
{
    char *end;

    (void)value;
    fields->real = strtod(at, &end);
    return isdigit((unsigned char)*at) && fields->real < 1e15 ? end : NULL;
}

static const char *take_bits(const char *at, void *value, struct fields *fields)
{
    (void)value;
    if (strspn(at, "01") != 1 || at[1] != '/' || strspn(at + 2, "01") != 1 || at[3] != '/' ||
        strspn(at + 4, "01") != 1)
        return NULL;
    fields->attached = at[0] == '1';
    fields->overload = at[4] == '1';
    return at + 5;
}

static const char *take_text(const char *at, size_t size, char *text, size_t room)
{
    if (!size || size >= room)
        return NULL;
    memcpy(text, at, size);
    text[size] = '\0';
    return at + size;
}

static const char *take_address(const char *at, void *value, struct fields *fields)
{
    struct address_text text;
    const char *end = take_text(at, strspn(at, HEX_DIGITS ".:"), text.text, sizeof text.text);

    (void)fields;
    return ends_value(end) && address_parse(text.text, value) ? end : NULL;
}

static const char *take_prefix(const char *at, void *value, struct fields *fields)
{
    struct address_text text;
    const char *end = take_text(at, strspn(at, HEX_DIGITS ".:/"), text.text, sizeof text.text);

    (void)fields;
    return ends_value(end) && strchr(text.text, '/') && prefix_parse(text.text, value) ? end : NULL;
}

static const char *take_word(const char *at, void *value, struct fields *fields)
{
    return take_text(at, strcspn(at, " ,()"), value, sizeof fields->word);
}

static const char *take_system(const char *at, void *value, struct fields *fields)
{
    const char *end = take_word(at, value, fields);

    return end && pattern_system_id(value, &(uint64_t){0}) ? end : NULL;
}

static bool is_byte(const char *at, char separator)
{
    return *at == separator && strspn(at + 1, HEX_DIGITS) >= 2;
}

/* A host name may hold anything, even spaces. Then it must not be other words before a name. */
static bool is_name(const char *name)
{
    const char *last = strrchr(name, ' '), *close = strchr(name, ')');

    if (!last)
        return true;
    return isalpha((unsigned char)*name) && name[1] != ' ' && !strpbrk(name, ":=") &&
           (!close || memchr(name, '(', close - name)) &&
           !pattern_system_id(last + 1, &(uint64_t){0});
}

/* The name ends at the first ".01", or with FRAGMENT ".01-02", that ends a word. */
static const char *take_named(const char *at, bool fragment, struct fields *fields)
{
    for (const char *dot = at; (dot = strchr(dot, '.')); dot++) {
        if (!is_byte(dot, '.') || (fragment && !is_byte(dot + 3, '-')))
            continue;
        const char *end = dot + (fragment ? 6 : 3);

        if (!strchr(fragment ? " *+" : " ,()", *end))
            continue;
        fields->pseudonode = strtoul(dot + 1, NULL, 16);
        fields->fragment = fragment ? strtoul(dot + 4, NULL, 16) : 0;
        return take_text(at, dot - at, fields->word, sizeof fields->word) && is_name(fields->word)
                   ? end
                   : NULL;
    }
    return NULL;
}

static const char *take_node(const char *at, void *value, struct fields *fields)
{
    (void)value;
    return take_named(at, false, fields);
}

/* A star or a plus marks the router's own LSP. */
static const char *take_lsp(const char *at, void *value, struct fields *fields)
{
    const char *end = take_named(at, true, fields);

    (void)value;
    return end ? end + strspn(end, " *+") : NULL;
}

static const char *take_rest(const char *at, void *value, struct fields *fields)
{
    return take_text(at, strlen(at), value, sizeof fields->word);
}

static const char *take_end(const char *at, void *value, struct fields *fields)
{
    (void)value, (void)fields;
    return *at ? NULL : at;
}

static const struct field {
    const char *name;
    taker *take;
    size_t offset;
} field_table[] = {
#define AT(member) offsetof(struct fields, member)
    {"<metric>", take_number, AT(metric)},
    {"<number>", take_number, AT(number)},
    {"<first>", take_number, AT(first)},
    {"<count>", take_number, AT(count)},
    {"<sequence>", take_number, AT(sequence)},
    {"<lifetime>", take_number, AT(lifetime)},
    {"<hex>", take_hex, AT(sequence)},
    {"<real>", take_real, AT(real)},
    {"<bits>", take_bits, AT(attached)},
    {"<address>", take_address, AT(address)},
    {"<data>", take_address, AT(data)},
    {"<prefix>", take_prefix, AT(prefix)},
    {"<word>", take_word, AT(word)},
    {"<rest>", take_rest, AT(word)},
    {"<system>", take_system, AT(word)},
    {"<node>", take_node, AT(word)},
    {"<lsp>", take_lsp, AT(word)},
    {"<end>", take_end, 0},
};

static const char *take_field(const char *pattern, const char *at, struct fields *fields)
{
    for (const struct field *field = field_table; field < field_table + ARRAY_SIZE(field_table);
         field++) {
        if (pattern[1] == field->name[1] && !strncmp(pattern, field->name, strlen(field->name)))
            return field->take(at, (char *)fields + field->offset, fields);
    }
    abort();
}

/* Matches a pattern up to its next "*". Returns what follows in the line, or NULL. */
static const char *match_part(const char *pattern, const char *at, struct fields *fields)
{
    for (; at && *pattern && *pattern != '*'; pattern++) {
        at += *at == ' ';
        if (*pattern == '<') {
            at = take_field(pattern, at, fields);
            pattern = strchr(pattern, '>');
        } else if (*pattern != ' ') {
            at = tolower((unsigned char)*at) == tolower((unsigned char)*pattern) ? at + 1 : NULL;
        }
    }
    return at;
}

bool pattern_match(const char *pattern, const char *line, struct fields *fields)
{
    memset(fields, 0, offsetof(struct fields, word) + 1);
    const char *at = match_part(pattern, line, fields);

    while (at && (pattern = strchr(pattern, '*'))) {
        const char *from = at;

        pattern++;
        /* A field never starts in the middle of a word. */
        for (at = NULL; !at && *from; from++) {
            if (*pattern != '<' || from == line || from[-1] == ' ' || from[-1] == '*')
                at = match_part(pattern, from, fields);
        }
    }
    return at;
}

bool pattern_system_id(const char *word, uint64_t *system_id)
{
    *system_id = 0;
    for (unsigned group = 0; group < 3; group++, word += 5) {
        if (strspn(word, HEX_DIGITS) != 4 || word[4] != (group < 2 ? '.' : '\0'))
            return false;
        *system_id = *system_id << 16 | strtoul(word, NULL, 16);
    }
    return true;
}

bool pattern_has_word(const char *line, const char *word)
{
    for (const char *at = line; (at = strcasestr(at, word)); at++) {
        if ((at == line || !isalnum((unsigned char)at[-1])) &&
            !isalnum((unsigned char)at[strlen(word)]))
            return true;
    }
    return false;
}

bool pattern_has_flag(const char *line, char letter)
{
    const char *flags = strcasestr(line, "flags");

    if (pattern_has_word(line, (char[]){letter, ':', '1', '\0'}))
        return true;
    if (!flags || pattern_has_word(line, (char[]){letter, ':', '0', '\0'}))
        return false;
    /* "[L V]", "-BVL--" or "V/L", up to the next word in small letters. */
    for (const char *at = flags + strlen("flags"); *at && !islower((unsigned char)*at); at++) {
        if (*at == letter && !islower((unsigned char)at[1]))
            return true;
    }
    return false;
}

bool pattern_has_other_algorithm(const char *line)
{
    static const char *const labels[] = {"*Algorithm: <word>", "*Algo: <word>", "*Alg: <word>"};
    struct fields fields;

    for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
        if (pattern_match(labels[i], line, &fields))
            return strcmp(fields.word, "0") != 0 && strcmp(fields.word, "SPF") != 0;
    }
    return false;
}
