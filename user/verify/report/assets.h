/* The files of this folder's assets/, as text. mk/report.mk has them built in. */
#pragma once

extern const char asset_map_css[], asset_page_css[], asset_page_html[];
extern const char asset_script[];
