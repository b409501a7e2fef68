/* First the tree that the file should have is made. Then the lines of the section are edited,
 * which keeps comments and layout. If those lines do not read back as that tree, as with JSON or
 * another format, the whole tree is written instead. */
#include "topology/splice.h"

#include <string.h>

#include "topology/load.h"
#include "topology/syntax/emit.h"
#include "topology/syntax/text.h"
#include "topology/tree.h"

struct splicer {
    const struct topology *topology;
    struct document document;
    struct node *root, *entries;
    const char *key;         /* of the section */
    VEC(const char *) lines; /* where each starts, by number from 1; the last is the text's end */
};

/* The copy shares the original's children. */
static void add_copy(struct splicer *splicer, struct node *parent, const struct node *original)
{
    struct node *copy = node_new(&splicer->document, original->kind);

    *copy = *original;
    copy->next = NULL;
    node_add(parent, original->key, copy);
}

/* The file's tree with the new entries in the place of the old. */
static void build_tree(struct splicer *splicer)
{
    const struct node *source = splicer->topology->source, *old = node_find(source, splicer->key);

    splicer->root = node_new(&splicer->document, NODE_MAP);
    node_each (section, source) {
        if (section != old)
            add_copy(splicer, splicer->root, section);
        else if (splicer->entries->count)
            node_add(splicer->root, splicer->key, splicer->entries);
    }
    if (!old && splicer->entries->count)
        node_add(splicer->root, splicer->key, splicer->entries);
}

static void find_lines(struct splicer *splicer)
{
    const char *at = splicer->topology->text;

    vec_push(&splicer->lines, at);
    for (; *at; at += *at == '\n') {
        vec_push(&splicer->lines, at);
        at += strcspn(at, "\n");
    }
    vec_push(&splicer->lines, at);
}

static const char *line_at(const struct splicer *splicer, int line)
{
    return (uint32_t)line < splicer->lines.count ? splicer->lines.at[line]
                                                 : *vec_last(&splicer->lines);
}

static void copy_lines(const struct splicer *splicer, int first, int end, FILE *stream)
{
    const char *from = line_at(splicer, first), *to = line_at(splicer, end);

    if (to > from)
        fprintf(stream, "%.*s%s", (int)(to - from), from, to[-1] == '\n' ? "" : "\n");
}

/* Steps back from line END over the comments and blank lines that lead up to it. */
static int content_end(const struct splicer *splicer, int end)
{
    for (; end > 1; end--) {
        const char *line = line_at(splicer, end - 1);

        if (!strchr("#\n", line[strspn(line, " ")]))
            break;
    }
    return end;
}

/* Copies what is kept of the old entries, which end before line END. Returns the first entry that
 * is left to write. */
static const struct node *copy_kept(const struct splicer *splicer, const struct node *old, int end,
                                    FILE *stream)
{
    const struct node *next = splicer->entries->first;
    int line = old->line + 1;

    node_each (entry, old) {
        int after = entry->next ? content_end(splicer, entry->next->line) : end;
        bool kept = next && next->first == entry->first;

        copy_lines(splicer, line, kept ? after : entry->line, stream);
        next = kept ? next->next : next;
        line = after;
    }
    return next;
}

static void write_edited(const struct splicer *splicer, FILE *stream)
{
    const struct node *old = node_find(splicer->topology->source, splicer->key);
    const struct node *next = splicer->entries->first;
    int last = (int)splicer->lines.count - 1, start = old ? old->line : last;
    int end = old ? content_end(splicer, old->next ? old->next->line : last) : last;
    bool in_block = old && old->first && old->first->line > old->line;
    int indent = in_block ? (int)strspn(line_at(splicer, old->first->line), " ") : 2;

    copy_lines(splicer, 1, start + (in_block && next), stream);
    if (in_block)
        next = copy_kept(splicer, old, end, stream);
    else if (next)
        fprintf(stream, "%s:\n", splicer->key);
    for (; next; next = next->next) {
        fprintf(stream, "%*s- ", indent, "");
        emit_value(next, false, stream);
        fputc('\n', stream);
    }
    copy_lines(splicer, end, last, stream);
}

static void write_afresh(const struct splicer *splicer, FILE *stream)
{
    const char *text = splicer->topology->text;

    emit_document(splicer->root, text && *text_skip_space(text) == '{', stream);
}

static bool same_tree(const struct node *a, const struct node *b)
{
    const struct node *other = b->first;

    if (a->kind != b->kind || a->count != b->count ||
        (a->kind == NODE_TEXT && strcmp(a->text, b->text) != 0))
        return false;
    node_each (child, a) {
        if ((a->kind == NODE_MAP && !text_same_key(child->key, other->key)) ||
            !same_tree(child, other))
            return false;
        other = other->next;
    }
    return true;
}

/* NULL unless the text reads back as the tree. */
static char *attempt(const struct splicer *splicer, void (*write)(const struct splicer *, FILE *))
{
    struct document document = {.file = ""};
    struct error ignored;
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    if (!stream)
        abort();
    write(splicer, stream);
    fclose(stream);

    const struct node *root = yaml_parse(&document, text, &ignored);

    if (!root || !same_tree(root, splicer->root)) {
        free(text);
        text = NULL;
    }
    document_free(&document);
    return text;
}

static int check_valid(const char *text, struct error *err)
{
    struct topology *topology = topology_parse("the planned topology", text, strlen(text), err);

    topology_free(topology);
    return topology ? 0 : -1;
}

static char *splice_section(struct splicer *splicer, struct error *err)
{
    char *text = NULL;

    build_tree(splicer);
    if (splicer->topology->text) {
        find_lines(splicer);
        text = attempt(splicer, write_edited);
    }
    text = text ?: attempt(splicer, write_afresh);
    if (!text) {
        error_set_at(err, splicer->topology->file, 0, "it cannot be written as a topology file");
    } else if (check_valid(text, err)) {
        free(text);
        text = NULL;
    }
    vec_free(&splicer->lines);
    document_free(&splicer->document);
    return text;
}

char *topology_splice_policies(const struct topology *topology, struct error *err)
{
    struct splicer splicer = {topology, .key = "policies"};
    struct tree_maker maker = {topology, .document = &splicer.document};

    splicer.entries = node_new(&splicer.document, NODE_LIST);
    vec_each (policy, &topology->policies) {
        if (policy->source)
            add_copy(&splicer, splicer.entries, policy->source);
        else
            node_add(splicer.entries, NULL, tree_of_policy(&maker, policy));
    }
    return splice_section(&splicer, err);
}

char *topology_splice_backups(const struct topology *topology, struct error *err)
{
    struct splicer splicer = {topology, .key = "backups"};

    splicer.entries =
        tree_of_backups(&(struct tree_maker){topology, .document = &splicer.document});
    return splice_section(&splicer, err);
}
