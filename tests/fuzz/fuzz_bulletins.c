/* Reads the input as a guard's news, as any neighbour could send it. */
#include <assert.h>
#include <string.h>

#include "router/guard/bulletins.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint64_t routers[] = {0, 1, 2, 0x100, 0xffff};
    struct bulletins first = {.self = 1}, second = {.self = 1};
    u32_vec newer = {0}, older = {0};

    members_set_routers(&first.members, routers, ARRAY_SIZE(routers));
    members_set_routers(&second.members, routers, ARRAY_SIZE(routers));
    bulletins_issue(&first, (struct member){1, 1, STANDING_GUARDS, 0, UINT64_MAX},
                    &(link_report_vec){0});
    bulletins_read(&first, data, size, 0, &newer, &older);
    assert(members_find(&first.members, 1)->standing == STANDING_GUARDS);

    /* What is passed on arrives unchanged. */
    vec_each (member, &first.members.entries) {
        uint8_t sent[GUARD_MAX_MESSAGE], resent[GUARD_MAX_MESSAGE];
        size_t length = bulletins_write(&first, member->router, sent, sizeof sent);

        assert(length <= sizeof sent - sizeof(struct guard_message));
        if (member->router == first.self)
            continue;
        bulletins_read(&second, sent, length, 0, &newer, &older);
        assert(bulletins_write(&second, member->router, resent, sizeof resent) == length);
        assert(!memcmp(sent, resent, length));
    }
    bulletins_expire(&first, BULLETIN_LIFE_NS + 1);
    assert(first.members.entries.count == 1 && !first.reports.count);
    bulletins_free(&first);
    bulletins_free(&second);
    vec_free(&newer);
    vec_free(&older);
    return 0;
}
