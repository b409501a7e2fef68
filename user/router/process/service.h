/* Tells the service manager how the daemon is, as sd_notify(3) does. For the main thread. */
#pragma once

#include <stdint.h>

void service_is_ready(void);
/* Keeps the unit's watchdog from firing, if it has one. Returns by when to call it again. */
uint64_t service_is_alive(void);
