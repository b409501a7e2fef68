/* The file of --isis-keys. It holds lines of FRR's configuration:
 *
 *   area-password clear|md5 SECRET     for level 1
 *   domain-password clear|md5 SECRET   for level 2
 *   isis password clear|md5 SECRET     if interface sidestep-igp has one */
#pragma once

#include "lsdb/isis.h"

struct isis_key {
    enum isis_auth method; /* ISIS_AUTH_NONE if the file has no such line */
    char password[ISIS_AUTH_MAX_PASSWORD + 1];
};

struct isis_keys {
    struct isis_key hello;
    struct isis_key levels[2];
};

/* A PATH of NULL gives no keys. A failure leaves KEYS alone, and its message quotes no secret. */
int isis_keys_load(struct isis_keys *keys, const char *path, struct error *err);
