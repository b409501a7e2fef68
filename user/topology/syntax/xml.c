/* XML into nodes. Entities other than the five of XML itself are refused, so a file can neither
 * pull in another nor grow as it is read. */
#include <expat.h>
#include <string.h>

#include "topology/syntax/node.h"
#include "topology/syntax/text.h"

/* Newer versions of expat prefer a line number of 64 bits, which older ones lack. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

struct parser {
    struct document *document;
    XML_Parser xml;
    VEC(struct node *) open; /* the first stands for the file */
    char_vec text;           /* since the last tag */
    bool refused;
    struct error *err;
};

static void refuse(struct parser *parser)
{
    parser->refused = true;
    XML_StopParser(parser->xml, XML_FALSE);
}

static const char *local_name(struct parser *parser, const char *name)
{
    const char *colon = strrchr(name, ':');

    return pool_strdup(&parser->document->pool, colon ? colon + 1 : name);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    struct parser *parser = context;
    struct document *document = parser->document;
    struct node *parent = *vec_last(&parser->open);

    document->line = XML_GetCurrentLineNumber(parser->xml);
    struct node *element = node_new(document, *attributes ? NODE_MAP : NODE_TEXT);
    parent->kind = NODE_MAP;
    node_add(parent, local_name(parser, name), element);
    for (; *attributes; attributes += 2)
        node_add_text(document, element, local_name(parser, attributes[0]), attributes[1]);
    vec_push(&parser->open, element);
    parser->text.count = 0;
    if (document_check_size(document, parser->open.count - 1, parser->err))
        refuse(parser);
}

static void on_text(void *context, const char *text, int size)
{
    text_append(&((struct parser *)context)->text, text, size);
}

static void on_end(void *context, const char *name)
{
    struct parser *parser = context;
    struct node *element = parser->open.at[--parser->open.count];

    (void)name;
    if (parser->text.count)
        element->text = pool_strdup(&parser->document->pool, text_trim(parser->text.at));
    parser->text.count = 0;
}

static void on_entity(void *context, const char *name, int is_parameter)
{
    struct parser *parser = context;

    (void)is_parameter;
    error_set_at(parser->err, parser->document->file, XML_GetCurrentLineNumber(parser->xml),
                 "XML entity \"%.200s\" is refused; write its text in its place", name);
    refuse(parser);
}

static void on_declaration(void *context, const char *name, int is_parameter, const char *value,
                           int size, const char *base, const char *system, const char *public,
                           const char *notation)
{
    (void)value, (void)size, (void)base, (void)system, (void)public, (void)notation;
    on_entity(context, name, is_parameter);
}

struct node *xml_parse(struct document *document, const char *text, struct error *err)
{
    /* The text is UTF-8 by now, whatever it declares. */
    struct parser parser = {document, XML_ParserCreate("UTF-8"), .err = err};
    struct node *root = node_new(document, NODE_MAP);

    if (!parser.xml)
        abort();
    vec_push(&parser.open, root);
    XML_SetUserData(parser.xml, &parser);
    XML_SetElementHandler(parser.xml, on_start, on_end);
    XML_SetCharacterDataHandler(parser.xml, on_text);
    XML_SetEntityDeclHandler(parser.xml, on_declaration);
    XML_SetSkippedEntityHandler(parser.xml, on_entity);
    /* XML allows no blank line before its declaration; after it, they keep the lines' numbers. */
    const char *start = text_skip_space(text), *end = strstr(start, "?>");
    const char *body = end && !strncmp(start, "<?xml", 5) ? end + 2 : start;

    if (!XML_Parse(parser.xml, start, body - start, XML_FALSE) ||
        !XML_Parse(parser.xml, text, start - text, XML_FALSE) ||
        !XML_Parse(parser.xml, body, strlen(body), XML_TRUE)) {
        if (!parser.refused)
            error_set_at(err, document->file, XML_GetCurrentLineNumber(parser.xml), "bad XML: %s",
                         XML_ErrorString(XML_GetErrorCode(parser.xml)));
        root = NULL;
    }
    XML_ParserFree(parser.xml);
    vec_free(&parser.open);
    vec_free(&parser.text);
    return root;
}
