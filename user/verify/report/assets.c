#include "verify/report/assets.h"

#define EMBED(name, file)                                      \
    __asm__(".pushsection .rodata." #name ", \"a\"\n"          \
            ".global " #name "\n" #name ":\n"                  \
            ".incbin \"user/verify/report/assets/" file "\"\n" \
            ".byte 0\n"                                        \
            ".popsection")

EMBED(asset_map_css, "map.css");
EMBED(asset_page_css, "page.css");
EMBED(asset_page_html, "page.html");
EMBED(asset_charts_js, "charts.js");
EMBED(asset_map_js, "map.js");
EMBED(asset_page_js, "page.js");
