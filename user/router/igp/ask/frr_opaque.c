#include "router/igp/ask/frr_opaque.h"

#include <jansson.h>
#include <string.h>

#include "lsdb/ospf.h"
#include "lsdb/wire/ospf_opaque.h"
#include "router/igp/ask/lines.h"

#define EXTENDED_LINK 8

/* Version 7 prints the SIDs, and has no JSON. */
bool frr_opaque_is_needed(const char *version)
{
    char *rest;
    long major = strtol(version, &rest, 10), minor = *rest ? strtol(rest + 1, NULL, 10) : 0;

    return major == 8 || major == 9 || (major == 10 && minor < 3);
}

static const char *text_at(const json_t *lsa, const char *key)
{
    return json_string_value(json_object_get(lsa, key)) ?: "";
}

static int decode(struct lsdb_record *record, const char *hex, struct error *err)
{
    size_t size = strlen(hex) / 2;
    uint8_t *bytes = xcalloc(size + 1, 1);
    bool malformed = strspn(hex, "0123456789abcdef") != 2 * size;
    struct lsdb_record *decoded = xcalloc(1, sizeof *decoded);
    lsdb_adjacency_vec printed = record->details;

    for (size_t i = 0; i < size; i++)
        bytes[i] = strtoul((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    decoded->key = record->key;
    ospf_decode_opaque(&(struct cursor){bytes, size, &malformed}, decoded);
    record->details = decoded->details;
    decoded->details = printed;
    lsdb_record_free(decoded);
    free(bytes);
    return malformed ? fail_input(err, "an extended link LSA of %s is garbled",
                                  lsdb_id_text(LSDB_OSPF, record->key.origin).text)
                     : 0;
}

static int read_area(struct copy *copy, const struct lsdb *lsdb, const json_t *lsas,
                     struct error *err)
{
    const json_t *lsa;
    size_t i;

    json_array_foreach (lsas, i, lsa) {
        const struct lsdb_key key = {word_router_id(text_at(lsa, "advertisingRouter")),
                                     word_router_id(text_at(lsa, "linkStateId")) >> 8, OSPF_OPAQUE};
        struct lsdb_record *record = lsdb_find(lsdb, key);
        const char *hex = text_at(lsa, "opaqueData");

        if (!record || key.number >> 24 != EXTENDED_LINK || !*hex)
            continue;
        digest_text(&copy->digest, hex);
        if (decode(record, hex, err))
            return -1;
    }
    return 0;
}

/* {KIND: {"areas": {AREA: [LSA...]}}}, beside a few other keys. */
int frr_opaque_read(struct copy *copy, const char *answer, struct error *err)
{
    json_error_t why;
    json_t *root = json_loads(answer, 0, &why), *kind;
    int result = root ? 0 : fail_input(err, "its JSON is garbled: %s", why.text);
    const char *name;

    json_object_foreach (root, name, kind) {
        vec_each (database, &copy->databases) {
            const struct address_text area =
                lsdb_id_text(LSDB_OSPF, lsdb_ospf_router(database->lsdb.scope));

            result |= read_area(copy, &database->lsdb,
                                json_object_get(json_object_get(kind, "areas"), area.text), err);
        }
    }
    json_decref(root);
    return result;
}
