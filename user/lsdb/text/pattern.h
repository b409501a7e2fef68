/* Patterns for the lines that routers print.
 *
 * A pattern matches the start of a line, in any letter case. Spaces count on neither side, and "*"
 * skips ahead to the first place where what follows it matches. A field in angle brackets takes a
 * value:
 *
 *   <metric> <number> <first> <count> <sequence> <lifetime>   decimal, or hexadecimal after "0x"
 *   <hex>       a sequence number in hexadecimal, with or without "0x"
 *   <real>      such as 1.25e+09
 *   <bits>      "1/0/0": attached, partition repair and overload
 *   <address> <data>   an IP address
 *   <prefix>    an address with its length
 *   <word>      up to a space, comma or bracket
 *   <rest>      all that is left, as a word
 *   <system>    an IS-IS system id, as a word
 *   <node>      "NAME.01": a name and a pseudonode
 *   <lsp>       "NAME.01-02": those and a fragment
 *   <end>       the end of the line */
#pragma once

#include "lsdb/text/log.h"
#include "util/address.h"

struct fields {
    uint32_t metric, number, first, count, sequence, lifetime;
    double real;
    bool attached, overload;
    struct address address, data;
    struct prefix prefix;
    uint8_t pseudonode, fragment;
    char word[LOG_MAX_LINE + 1];
};

/* A quick test, which turns most lines down by their first letter. */
static inline bool pattern_may_match(const char *pattern, const char *line)
{
    return *pattern == '*' || *pattern == '<' || (*pattern | 0x20) == (*line | 0x20);
}

/* Fields that the pattern lacks are zero. */
bool pattern_match(const char *pattern, const char *line, struct fields *fields);
/* "0000.0000.0001" */
bool pattern_system_id(const char *word, uint64_t *system_id);

/* These look anywhere in a line, for what vendors write in many orders. */

/* A flag of a SID, written as "N:1" or as a letter after "Flags". */
bool pattern_has_flag(const char *line, char letter);
bool pattern_has_word(const char *line, const char *word);
/* Whether it names an algorithm other than 0, which is shortest path first. */
bool pattern_has_other_algorithm(const char *line);
