#include "verify/report/page.h"

#include <string.h>

#include "verify/report/assets.h"
#include "verify/report/map.h"

/* No name can end the script element, or start a comment in it. */
static int write_script_text(const char *text, size_t size, void *stream)
{
    for (const char *end = text + size; text < end; text++) {
        if (*text == '<')
            fputs("\\u003c", stream);
        else
            fputc(*text, stream);
    }
    return 0;
}

static bool is_slot(const char *at, const char *slot)
{
    return !strncmp(at, slot, strlen(slot));
}

void page_write(const struct layout *layout, const char *title, const json_t *data, FILE *stream)
{
    const char *text = asset_page_html;

    for (const char *slot; (slot = strstr(text, "{{")); text = strstr(slot, "}}") + 2) {
        fwrite(text, 1, slot - text, stream);
        if (is_slot(slot, "{{title}}"))
            markup_write(title, stream);
        else if (is_slot(slot, "{{style}}"))
            fprintf(stream, "%s%s", asset_page_css, asset_map_css);
        else if (is_slot(slot, "{{network}}"))
            map_draw_network(layout, stream);
        else if (is_slot(slot, "{{names}}"))
            map_draw_names(layout, stream);
        else if (is_slot(slot, "{{data}}"))
            json_dump_callback(data, write_script_text, stream,
                               JSON_COMPACT | JSON_REAL_PRECISION(8));
        else if (is_slot(slot, "{{script}}"))
            fputs(asset_script, stream);
    }
    fputs(text, stream);
}
