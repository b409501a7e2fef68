#include "verify/report/assets.h"

#define FILE_AT(file) ".incbin \"user/verify/report/assets/" file "\"\n"
#define EMBED(name, files)                                      \
    __asm__(".pushsection .rodata." #name ", \"a\"\n"           \
            ".global " #name "\n" #name ":\n" files ".byte 0\n" \
            ".popsection")

EMBED(asset_map_css, FILE_AT("map.css"));
EMBED(asset_page_css, FILE_AT("page.css"));
EMBED(asset_page_html, FILE_AT("page.html"));
EMBED(asset_script,
      FILE_AT("charts.js") FILE_AT("network.js") FILE_AT("repairs.js") FILE_AT("packets.js")
          FILE_AT("map.js") FILE_AT("whatif.js") FILE_AT("advice.js") FILE_AT("page.js"));
