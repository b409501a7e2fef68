/* Events, for the log and for clients that monitor: {time, event, text}, and more by kind. */
#pragma once

#include "router/process/jsonify.h"
#include "router/process/logger.h"
#include "router/process/notices.h"

struct journal {
    struct logger logger;
    /* Is shown every event, unless it is NULL. */
    void (*listener)(void *context, json_t *event);
    void *context;
};

void journal_write(struct journal *journal, const char *event, const char *format, ...)
    PRINTF_LIKE(3);
/* TOPOLOGY gives links and routers their names. It is NULL before the first tables. */
void journal_notice(struct journal *journal, const struct topology *topology,
                    const struct notice *notice);
