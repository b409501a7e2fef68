#include "topology/syntax/quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "topology/syntax/text.h"

#define DIGITS "0123456789"

struct unit {
    const char *name;
    double factor;
};

/* The units for writing come first, largest first, and end at a factor of 1. */
static const struct unit time_units[] = {
    {"s", 1e6},   {"ms", 1e3},   {"us", 1},   {"µs", 1},    {"μs", 1},
    {"sec", 1e6}, {"msec", 1e3}, {"usec", 1}, {"ns", 1e-3}, {0},
};
static const struct unit rate_units[] = {
    {"T", 1e12}, {"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"", 1}, {0},
};

static const struct unit share_units[] = {{"%", 1e4}, {0}};

static const struct unit length_units[] = {
    {"", 1},
    {"km", 1},
    {"kilometers", 1},
    {"kilometres", 1},
    {"m", 1e-3},
    {"meters", 1e-3},
    {"metres", 1e-3},
    {"cm", 1e-5},
    {"mi", 1.609344},
    {"miles", 1.609344},
    {"ft", 3.048e-4},
    {"feet", 3.048e-4},
    {0},
};

/* Whether MARK splits DIGITS as it would thousands: 1,234,567. */
static bool groups_thousands(const char *digits, char mark)
{
    size_t lead = strspn(digits, DIGITS);

    if (lead < 1 || lead > 3 || *digits == '0')
        return false;
    for (digits += lead; *digits == mark; digits += 4) {
        if (strspn(digits + 1, DIGITS) != 3)
            return false;
    }
    return !strchr(digits, mark);
}

/* Rewrites digits, commas and points as C writes a number. */
static const char *normalize_marks(char *digits)
{
    char *comma = strrchr(digits, ','), *point = strrchr(digits, '.'), *to = digits;
    char group = 0;

    if (comma && point)
        group = comma < point ? ',' : '.';
    else if (comma != strchr(digits, ',') || point != strchr(digits, '.'))
        group = comma ? ',' : '.';
    else if (comma && groups_thousands(digits, ','))
        return "is ambiguous: its comma may mark decimals or thousands";
    if (group && !groups_thousands(digits, group))
        return "is not a number";
    for (const char *from = digits; *from; from++) {
        if (*from != group)
            *to++ = *from == ',' ? '.' : *from;
    }
    *to = '\0';
    return NULL;
}

/* The size of a space at TEXT that stands before a group of three digits, or 0. */
static size_t group_space(const char *text)
{
    static const char *const spaces[] = {" ", NO_BREAK_SPACE, "\u202f"};

    for (size_t i = 0; i < ARRAY_SIZE(spaces); i++) {
        size_t size = strlen(spaces[i]);

        if (!strncmp(text, spaces[i], size) && strspn(text + size, DIGITS) == 3)
            return size;
    }
    return 0;
}

/* Reads the number at *TEXT and moves past it. */
static const char *parse_number(const char **text, double *value)
{
    const char *at = *text + (**text == '-' || **text == '+');
    size_t size = 0, exponent = 0;
    char digits[96] = "", *end;

    for (; *at && strchr(DIGITS ".,", *at) && size + 1 < sizeof digits; at += group_space(at))
        digits[size++] = *at++;
    if (tolower((unsigned char)*at) == 'e') {
        size_t head = 1 + (at[1] == '-' || at[1] == '+'), tail = strspn(at + head, DIGITS);

        exponent = tail ? head + tail : 0;
    }
    if (!size || size + exponent + 1 >= sizeof digits)
        return "is not a number";

    const char *problem = normalize_marks(digits);
    if (problem)
        return problem;
    strncat(digits, at, exponent);
    *value = strtod(digits, &end);
    if (**text == '-' && *value != 0)
        *value = -*value;
    *text = at + exponent;
    return *end ? "is not a number" : NULL;
}

static bool apply_unit(const struct unit *units, const char *name, double *value)
{
    for (const struct unit *unit = units; unit->name; unit++) {
        if (!strcasecmp(name, unit->name)) {
            *value *= unit->factor;
            return true;
        }
    }
    return false;
}

static const char *apply_time_unit(const char *name, double *value)
{
    if (apply_unit(time_units, name, value))
        return NULL;
    if (*name)
        return "has an unknown unit; use s, ms, us or ns";
    return *value == 0 ? NULL : "needs a unit, as in 2ms or 500us";
}

static const char *apply_rate_unit(const char *name, double *value)
{
    static const char *const bits[] = {"",      "b",      "bps",  "b/s", "bit",
                                       "bit/s", "bits/s", "bits", "e",   "be"};
    const struct unit *unit = rate_units;

    while (strncasecmp(name, unit->name, strlen(unit->name)) != 0)
        unit++;
    name += strlen(unit->name);
    *value *= unit->factor;
    if (!strcmp(name, "B") || !strcmp(name, "B/s") || !strcmp(name, "Bps"))
        return "is ambiguous: B may mean bytes; give bits, as in 10G or 10 Gbit/s";
    for (size_t i = 0; i < ARRAY_SIZE(bits); i++) {
        if (!strcasecmp(name, bits[i]))
            return NULL;
    }
    return "has an unknown unit; write bit/s as in 100M, 10G or 10 Gbps";
}

/* The 2 of "2x100G", moving past it; or 1. */
static unsigned take_members(const char **text)
{
    size_t digits = strspn(*text, DIGITS);
    const char *sign = text_skip_space(*text + digits);
    size_t size = !strncmp(sign, "×", strlen("×")) ? strlen("×") : *sign && strchr("xX*", *sign);
    unsigned members = strtoul(*text, NULL, 10);

    if (!size || digits > 3 || !members)
        return 1;
    *text = text_skip_space(sign + size);
    return members;
}

const char *quantity_parse(const char *text, enum dimension dimension, double *value)
{
    double number = 0;

    text = text_skip_space(text);
    unsigned members = dimension == QUANTITY_RATE ? take_members(&text) : 1;
    const char *problem = parse_number(&text, &number);
    if (problem)
        return problem;
    /* Spreadsheets put a no-break space before a unit. */
    text = text_skip_space(text + (strncmp(text, NO_BREAK_SPACE, 2) ? 0 : 2));
    if (dimension == QUANTITY_NUMBER)
        problem = *text ? "is not a number" : NULL;
    else if (number < 0)
        problem = "is negative";
    else if (dimension == QUANTITY_SHARE)
        problem = apply_unit(share_units, text, &number) ? NULL : "needs a percent sign, as in 1%";
    else if (dimension == QUANTITY_LENGTH)
        problem = apply_unit(length_units, text, &number) ? NULL : "has an unknown unit; use km";
    else
        problem = (dimension == QUANTITY_TIME ? apply_time_unit : apply_rate_unit)(text, &number);
    number *= members;
    if (!problem && fabs(number) > 1e24)
        problem = "is too large";
    if (!problem)
        *value = number;
    return problem;
}

bool quantity_may_be_grouped(const char *text)
{
    return !text[strspn(text, DIGITS ".")] && strchr(text, '.') &&
           strchr(text, '.') == strrchr(text, '.') && groups_thousands(text, '.');
}

struct quantity_text quantity_text(double value, enum dimension dimension)
{
    const struct unit *unit = dimension == QUANTITY_TIME    ? time_units
                              : dimension == QUANTITY_SHARE ? share_units
                                                            : rate_units;
    struct quantity_text out;

    while (unit->factor > 1 && unit[1].name &&
           (dimension == QUANTITY_NUMBER || value < unit->factor))
        unit++;
    snprintf(out.text, sizeof out.text, "%.15g%s", value / unit->factor, unit->name);
    return out;
}
