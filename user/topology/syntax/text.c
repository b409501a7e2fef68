#include "topology/syntax/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#define SPACE " \t\n\f\v"

const char *text_file_name(const char *path)
{
    return strcmp(path, "-") != 0 ? path : "standard input";
}

/* The length of the well-formed character at AT (RFC 3629 section 4), or 0. */
static size_t character_size(const uint8_t *at, size_t left)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (*at < 0x80)
        return 1;
    size_t size = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
    if (*at < 0xc0 || *at > 0xf4 || size > left)
        return 0;

    uint32_t code = *at & 0x7f >> size;
    for (size_t i = 1; i < size; i++) {
        if (at[i] >> 6 != 2)
            return 0;
        code = code << 6 | (at[i] & 0x3f);
    }
    return code < smallest[size] || code > 0x10ffff || code >> 11 == 0x1b ? 0 : size;
}

bool text_is_utf8(const char *text, size_t size)
{
    for (size_t at = 0, step; at < size; at += step) {
        step = character_size((const uint8_t *)text + at, size - at);
        if (!step)
            return false;
    }
    return true;
}

char *text_make_printable(char *text)
{
    for (uint8_t *at = (uint8_t *)text, *end = at + strlen(text); at < end;) {
        size_t size = character_size(at, end - at);

        if (size && *at >= ' ' && *at != 0x7f && (*at != 0xc2 || at[1] >= 0xa0))
            at += size;
        else
            *at++ = '?';
    }
    return text;
}

static bool starts_with(const char *bytes, size_t size, const char *magic)
{
    return size >= strlen(magic) && !memcmp(bytes, magic, strlen(magic));
}

/* Damaged UTF-8 still has more well-formed characters past ASCII than stray bytes. */
static bool is_mostly_utf8(const char *bytes, size_t size)
{
    long balance = 0;

    for (size_t at = 0, step; at < size; at += step ?: 1) {
        step = character_size((const uint8_t *)bytes + at, size - at);
        balance += (step > 1) - !step;
    }
    return balance >= 0;
}

static const char *guess_encoding(const char *bytes, size_t size)
{
    if (starts_with(bytes, size, "\xff\xfe") || (size >= 2 && bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if (starts_with(bytes, size, "\xfe\xff") || (size >= 2 && !bytes[0] && bytes[1]))
        return "UTF-16BE";
    if (starts_with(bytes, size, "\xef\xbb\xbf") || is_mostly_utf8(bytes, size))
        return "UTF-8";
    return "WINDOWS-1252";
}

bool text_has_code_page(const void *bytes, size_t size)
{
    return !strcmp(guess_encoding(bytes, size), "WINDOWS-1252");
}

/* Drops a byte order mark and turns CR LF and CR into LF. Returns the number of the last line, or
 * of the one with a NUL in it. */
static int normalize(char *text)
{
    char *to = text;
    int line = 1;

    for (const char *from = text + (strncmp(text, "\xef\xbb\xbf", 3) ? 0 : 3); *from; from++) {
        if (*from == '\r' && from[1] == '\n')
            continue;
        *to = *from == '\r' ? '\n' : *from;
        line += *to++ == '\n';
    }
    *to = '\0';
    return line;
}

static char *recode(const char *file, const char *bytes, size_t size, struct error *err)
{
    const char *encoding = guess_encoding(bytes, size);
    iconv_t converter = iconv_open("UTF-8", encoding);

    if (converter == (iconv_t)-1) {
        fail_system(err, errno, "%s: cannot decode %s", file, encoding);
        return NULL;
    }
    size_t room = 3 * size;
    char *text = xcalloc(room + 1, 1), *to = text, *from = (char *)bytes;

    iconv(converter, &from, &size, &to, &room);
    iconv_close(converter);
    bool has_nul = text + strlen(text) != to;
    int line = normalize(text);

    if (!size && !has_nul)
        return text;
    fail_at(err, file, line, "this is not text in UTF-8, UTF-16 or Windows-1252");
    free(text);
    return NULL;
}

char *text_decode(const char *file, const void *bytes, size_t size, struct error *err)
{
    if (size > TEXT_MAX_BYTES)
        fail_at(err, file, 0, "the file is larger than the limit of %d MiB", TEXT_MAX_BYTES >> 20);
    else if (starts_with(bytes, size, "\x1f\x8b"))
        fail_at(err, file, 0, "the file is compressed; unpack it with gunzip first");
    else if (starts_with(bytes, size, "PK\x03\x04"))
        fail_at(err, file, 0, "this is a zip archive or a spreadsheet; unpack it or save as CSV");
    else if (starts_with(bytes, size, "\xd0\xcf\x11\xe0"))
        fail_at(err, file, 0, "this is an Excel or Visio file; save its list of links as CSV");
    else if (starts_with(bytes, size, "%PDF-") || starts_with(bytes, size, "\x89PNG"))
        fail_at(err, file, 0, "this is a PDF or a picture; list the links in a CSV instead");
    else
        return recode(file, bytes, size, err);
    return NULL;
}

int text_read(const char *path, char_vec *bytes, struct error *err)
{
    FILE *stream = strcmp(path, "-") != 0 ? fopen(path, "re") : stdin;
    int result = 0;

    vec_reserve(bytes, BUFSIZ);
    while (stream && !feof(stream) && !ferror(stream) && bytes->count <= TEXT_MAX_BYTES) {
        vec_reserve(bytes, BUFSIZ);
        bytes->count += fread(bytes->at + bytes->count, 1, BUFSIZ, stream);
    }
    if (!stream || ferror(stream))
        result = fail_at(err, text_file_name(path), 0, "cannot read it: %s", strerror(errno));
    if (stream && stream != stdin)
        fclose(stream);
    return result;
}

char *text_load(const char *path, struct error *err)
{
    char_vec bytes = {0};
    char *text = text_read(path, &bytes, err)
                     ? NULL
                     : text_decode(text_file_name(path), bytes.at, bytes.count, err);

    vec_free(&bytes);
    return text;
}

const char *text_skip_space(const char *text)
{
    return text + strspn(text, SPACE);
}

char *text_trim(char *text)
{
    char *end = strchr(text, '\0');

    while (*text && (strchr(SPACE, *text) || !strncmp(text, NO_BREAK_SPACE, 2)))
        text += strchr(SPACE, *text) ? 1 : 2;
    while (end > text &&
           (strchr(SPACE, end[-1]) || (end - text > 1 && !strncmp(end - 2, NO_BREAK_SPACE, 2))))
        end -= strchr(SPACE, end[-1]) ? 1 : 2;
    *end = '\0';
    return text;
}

static int fold(char letter)
{
    return letter == '-' || letter == ' ' ? '_' : tolower((unsigned char)letter);
}

bool text_same_key(const char *a, const char *b)
{
    for (; *a && fold(*a) == fold(*b); a++)
        b++;
    return !*a && !*b;
}

const char *text_after_key(const char *text, const char *key, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        if (fold(text[at]) != fold(key[at]))
            return NULL;
    }
    return text + size;
}

void text_append(char_vec *buffer, const char *text, size_t size)
{
    vec_reserve(buffer, size + 1);
    memcpy(buffer->at + buffer->count, text, size);
    buffer->count += size;
    buffer->at[buffer->count] = '\0';
}

void text_append_item(char_vec *list, const char *separator, const char *item)
{
    if (list->count)
        text_append(list, separator, strlen(separator));
    text_append(list, item, strlen(item));
}

bool lines_next(struct lines *lines)
{
    lines->words.count = 0;
    while (*lines->rest && !lines->words.count) {
        size_t size = strcspn(lines->rest, "\n");
        char *state = NULL;

        lines->buffer.count = 0;
        text_append(&lines->buffer, lines->rest, size);
        lines->rest += size + (lines->rest[size] == '\n');
        lines->number++;
        for (char *at = lines->buffer.at; (at = strstr(at, NO_BREAK_SPACE));)
            memset(at, ' ', 2);
        if (*text_skip_space(lines->buffer.at) == '#')
            continue;
        for (char *word = strtok_r(lines->buffer.at, SPACE, &state); word;
             word = strtok_r(NULL, SPACE, &state))
            vec_push(&lines->words, word);
    }
    return lines->words.count > 0;
}

void lines_free(struct lines *lines)
{
    vec_free(&lines->words);
    vec_free(&lines->buffer);
}
