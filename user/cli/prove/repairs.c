#include "cli/prove/repairs.h"

#include <string.h>

#include "protect/lower.h"
#include "util/words.h"

/* A longer cell pushes the rest of its row to the right. */
#define WIDEST_COLUMN 36

static const char *const fallback_names[] = {
    [FALLBACK_NO_PATH] = "no-path",
    [FALLBACK_TOO_DEEP] = "too-deep",
    [FALLBACK_IS_TARGET] = "neighbor-is-target",
    [FALLBACK_SCHEME] = "scheme",
};

static const char *const fallback_texts[] = {
    [FALLBACK_NO_PATH] = "no path avoids more",
    [FALLBACK_TOO_DEEP] = "avoiding more exceeds the SID depth",
    [FALLBACK_IS_TARGET] = "the neighbour is the target",
    [FALLBACK_SCHEME] = "the scheme offers no other",
};

static const char *router_name(const struct repair_printer *printer, uint32_t router)
{
    return printer->topology->routers.at[router].name;
}

static const char *link_name(const struct repair_printer *printer, uint32_t link)
{
    return printer->topology->links.at[link].name;
}

static const char *arc_name(const struct repair_printer *printer, uint32_t arc)
{
    return arc_local_link(printer->topology, arc)->name;
}

/* NULL unless the arc crosses a LAN, where its name does not say whom it leads to. */
static const char *lan_neighbor(const struct repair_printer *printer, uint32_t arc)
{
    if (arc == NONE || printer->topology->links.at[arc_link(arc)].kind != LINK_PAIR)
        return NULL;
    return router_name(printer, arc_far(printer->topology, arc)->router);
}

/* Prints BEFORE as it is, then TEXT as a JSON string. */
static void put_string(const char *before, const char *text)
{
    fputs(before, stdout);
    putchar('"');
    for (; *text; text++) {
        if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ')
            printf(*text == '"' || *text == '\\' ? "\\%c" : "\\u%04x", *text);
        else
            putchar_unlocked(*text);
    }
    putchar('"');
}

static void put_json_key(const struct repair_printer *printer, const struct planned_repair *repair)
{
    put_string("\n    {\"router\": ", router_name(printer, repair->router));
    put_string(", \"target\": ", router_name(printer, repair->target));
    fputs(", \"failed\": [", stdout);
    for (unsigned i = 0; i < repair->failure_count; i++)
        put_string(i ? ", " : "", link_name(printer, repair->failed[i]));
    putchar(']');
}

static void put_json_repair(struct repair_printer *printer, const struct planned_repair *repair)
{
    fputs(printer->printed++ ? "," : "{\n  \"repairs\": [", stdout);
    put_json_key(printer, repair);
    put_string(", \"via\": ", arc_name(printer, repair->via));
    if (lan_neighbor(printer, repair->via))
        put_string(", \"to\": ", lan_neighbor(printer, repair->via));
    fputs(", \"segments\": [", stdout);
    for (uint32_t i = 0; i < repair->segment_count; i++) {
        struct segment segment = repair->segments[i];

        fputs(i ? ", " : "", stdout);
        if (segment.arc == NONE)
            put_string("{\"node\": ", router_name(printer, segment.router));
        else
            put_string("{\"link\": ", arc_name(printer, segment.arc));
        if (lan_neighbor(printer, segment.arc))
            put_string(", \"to\": ", lan_neighbor(printer, segment.arc));
        putchar('}');
    }
    printf("], \"sid_depth\": %u", repair->pushed);
    put_string(", \"protects\": ", protect_names[repair->protects]);
    if (repair->fallback)
        put_string(", \"fallback\": ", fallback_names[repair->fallback]);
    putchar('}');
}

static void put_json_unrepaired(const struct repair_printer *printer)
{
    fputs(printer->printed ? "\n  ]" : "{\n  \"repairs\": []", stdout);
    fputs(",\n  \"unrepaired\": [", stdout);
    vec_each (repair, &printer->unrepaired) {
        fputs(repair == printer->unrepaired.at ? "" : ",", stdout);
        put_json_key(printer, repair);
        if (repair->kind == FIB_REPAIR_TOO_DEEP)
            printf(", \"reason\": \"too-deep\", \"sid_depth\": %u}", repair->pushed);
        else
            fputs(", \"reason\": \"unreachable\"}", stdout);
    }
    fputs(printer->unrepaired.count ? "\n  ]" : "]", stdout);
}

/* Ends a cell of which USED characters are printed. */
static void pad(unsigned used, unsigned width)
{
    printf("%*s", (int)(used < width ? width - used : 0) + 2, "");
}

static void put_cell(const char *text, unsigned width)
{
    fputs(text, stdout);
    pad(words_count_characters(text), width);
}

static void put_path(const struct repair_printer *printer, const struct planned_repair *repair)
{
    const char *neighbor = lan_neighbor(printer, repair->via);
    char *via =
        xasprintf("%s%s%s", arc_name(printer, repair->via), neighbor ? " to " : "", neighbor ?: "");

    put_cell(via, printer->link_width);
    free(via);
    if (!repair->segment_count)
        putchar('-');
    for (uint32_t i = 0; i < repair->segment_count; i++) {
        struct segment segment = repair->segments[i];

        printf("%s%s%s", i ? ", " : "", segment.arc == NONE ? "" : "link ",
               segment.arc == NONE ? router_name(printer, segment.router)
                                   : arc_name(printer, segment.arc));
        if (lan_neighbor(printer, segment.arc))
            printf(" to %s", lan_neighbor(printer, segment.arc));
    }
    if (repair->fallback)
        printf("  (link protection only: %s)", fallback_texts[repair->fallback]);
}

static void put_row(struct repair_printer *printer, const struct planned_repair *repair)
{
    unsigned used = 0;

    if (!printer->printed++) {
        put_cell("router", printer->router_width);
        put_cell("target", printer->router_width);
        put_cell("failed", printer->failed_width);
        put_cell("via", printer->link_width);
        puts("segments");
    }
    put_cell(router_name(printer, repair->router), printer->router_width);
    put_cell(router_name(printer, repair->target), printer->router_width);
    for (unsigned i = 0; i < repair->failure_count; i++) {
        printf("%s%s", i ? ", " : "", link_name(printer, repair->failed[i]));
        used += (i ? 2 : 0) + words_count_characters(link_name(printer, repair->failed[i]));
    }
    pad(used, printer->failed_width);
    if (repair->kind == FIB_REPAIR_UNREACHABLE)
        fputs("(cut off)", stdout);
    else if (repair->kind == FIB_REPAIR_TOO_DEEP)
        printf("(not installed: needs SID depth %u, has %u)", repair->pushed,
               lower_push_limit(printer->topology, repair->router));
    else
        put_path(printer, repair);
    putchar('\n');
}

static void visit(struct repair_visitor *visitor, const struct planned_repair *repair)
{
    struct repair_printer *printer = (struct repair_printer *)visitor;

    if (printer->target != NONE && repair->target != printer->target)
        return;
    if (!printer->json)
        put_row(printer, repair);
    else if (repair_forwards(repair->kind))
        put_json_repair(printer, repair);
    else
        vec_push(&printer->unrepaired, *repair);
}

static unsigned widen(unsigned width, unsigned needed)
{
    return needed <= width ? width : needed < WIDEST_COLUMN ? needed : WIDEST_COLUMN;
}

void repair_printer_init(struct repair_printer *printer, const struct topology *topology,
                         uint32_t target, bool json)
{
    unsigned failures = scheme_depth(&topology->settings) ?: 1;

    *printer = (struct repair_printer){{visit},
                                       topology,
                                       target,
                                       json,
                                       .router_width = strlen("router"),
                                       .link_width = strlen("via")};
    vec_each (router, &topology->routers)
        printer->router_width = widen(printer->router_width, words_count_characters(router->name));
    vec_each (link, &topology->links)
        printer->link_width = widen(printer->link_width, words_count_characters(link->name));
    printer->failed_width = widen(strlen("failed"), failures * (printer->link_width + 2) - 2);
    if (topology->lans.count)
        printer->link_width =
            widen(0, printer->link_width + strlen(" to ") + printer->router_width);
}

void repair_printer_end(struct repair_printer *printer)
{
    if (printer->json)
        put_json_unrepaired(printer);
    else if (printer->printed)
        putchar('\n');
}

void repair_printer_free(struct repair_printer *printer)
{
    vec_free(&printer->unrepaired);
}
