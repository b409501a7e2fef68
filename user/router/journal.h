/* Events, for the log and for clients that monitor: {time, event, text}, and more by kind. */
#pragma once

#include "router/daemon.h"

void journal_write(struct daemon *daemon, const char *event, const char *format, ...)
    PRINTF_LIKE(3);
void journal_notice(struct daemon *daemon, const struct notice *notice);
void journal_start(struct daemon *daemon);
/* Of the last installation, if it had any. */
void journal_trouble(struct daemon *daemon);
