#include "router/guard/bulletins.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/param.h>

struct header {
    uint16_t index;
    uint8_t flags;
    uint8_t links; /* how many struct entry follow */
    uint32_t count;
};

struct entry {
    uint16_t link;
    uint16_t flags;
};

#define HEADER_HAS_LEFT 0x80
#define ENTRY_HAS_FAILED 1

void bulletins_free(struct bulletins *bulletins)
{
    members_free(&bulletins->members);
    vec_free(&bulletins->reports);
}

/* Returns whether they differ from the router's earlier ones. */
static bool replace_reports(link_report_vec *reports, uint16_t router, const link_report_vec *next)
{
    uint32_t kept = 0, matched = 0;
    bool differs = false;

    vec_each (report, reports) {
        if (report->router != router) {
            reports->at[kept++] = *report;
            continue;
        }
        differs |= matched >= next->count || next->at[matched].link != report->link ||
                   next->at[matched].has_failed != report->has_failed;
        matched++;
    }
    reports->count = kept;
    vec_each (report, next)
        vec_push(reports, *report);
    return differs || matched != next->count;
}

static enum member_outcome put(struct bulletins *bulletins, struct member statement,
                               const link_report_vec *links)
{
    const struct member *held = members_find(&bulletins->members, statement.router);
    bool differs = !held || held->standing != statement.standing || held->flags != statement.flags;

    /* A repetition must not keep a dead router's bulletin alive. */
    if (held && held->count == statement.count)
        return held->standing == statement.standing || statement.standing != STANDING_LEFT
                   ? MEMBER_SAME
                   : MEMBER_OLDER;
    enum member_outcome outcome = members_put(&bulletins->members, statement);

    if (outcome == MEMBER_NEWER)
        bulletins->changes +=
            replace_reports(&bulletins->reports, statement.router, links) || differs;
    return outcome;
}

void bulletins_issue(struct bulletins *bulletins, struct member router,
                     const link_report_vec *links)
{
    const struct member *held = members_find(&bulletins->members, router.router);

    router.count = held ? held->count + 1 : router.count;
    put(bulletins, router, links);
}

uint64_t bulletins_expire(struct bulletins *bulletins, uint64_t now)
{
    uint32_t before = bulletins->members.entries.count, kept = 0;
    uint64_t next = members_expire(&bulletins->members, now);

    if (bulletins->members.entries.count == before)
        return next;
    vec_each (report, &bulletins->reports) {
        if (members_find(&bulletins->members, report->router))
            bulletins->reports.at[kept++] = *report;
    }
    bulletins->reports.count = kept;
    bulletins->changes++;
    return next;
}

/* An earlier daemon of this router, or a neighbour that saw it leave, has got further in counting.
 */
static void outbid(struct bulletins *bulletins, struct member statement)
{
    const struct member *held = members_find(&bulletins->members, bulletins->self);

    if (!held)
        return;
    struct member own = *held;

    /* In two steps, since the statement may be just half a round ahead. */
    for (unsigned step = 0; step < 2; step++) {
        own.count = statement.count + step;
        members_put(&bulletins->members, own);
    }
}

static enum member_outcome take(struct bulletins *bulletins, struct header header,
                                const link_report_vec *links, uint64_t now)
{
    const struct member statement = {ntohs(header.index), ntohl(header.count),
                                     header.flags & HEADER_HAS_LEFT ? STANDING_LEFT
                                                                    : STANDING_GUARDS,
                                     header.flags & BULLETIN_SRV6, now + BULLETIN_LIFE_NS};
    const struct member *held = members_find(&bulletins->members, statement.router);

    if (statement.router != bulletins->self)
        return put(bulletins, statement, links);
    if (held && held->count == statement.count && held->standing == statement.standing)
        return MEMBER_SAME;
    outbid(bulletins, statement);
    return MEMBER_OLDER;
}

void bulletins_read(struct bulletins *bulletins, const uint8_t *bytes, size_t size, uint64_t now,
                    u32_vec *newer, u32_vec *older)
{
    link_report_vec links = {0};
    struct header header;
    struct entry entry;

    for (size_t at = 0; at + sizeof header <= size;) {
        memcpy(&header, bytes + at, sizeof header);
        at += sizeof header;
        if (header.links > BULLETIN_MAX_LINKS || at + header.links * sizeof entry > size)
            break;
        for (links.count = 0; links.count < header.links; at += sizeof entry) {
            memcpy(&entry, bytes + at, sizeof entry);
            vec_push(&links, (struct link_report){ntohs(header.index), ntohs(entry.link),
                                                  ntohs(entry.flags) & ENTRY_HAS_FAILED});
        }
        enum member_outcome outcome = take(bulletins, header, &links, now);

        if (outcome == MEMBER_NEWER || outcome == MEMBER_OLDER)
            vec_push(outcome == MEMBER_NEWER ? newer : older, ntohs(header.index));
    }
    vec_free(&links);
}

size_t bulletins_write(const struct bulletins *bulletins, uint16_t index, uint8_t *bytes,
                       size_t room)
{
    const struct member *member = members_find(&bulletins->members, index);
    struct {
        struct header header;
        struct entry entries[BULLETIN_MAX_LINKS];
    } bulletin;
    uint8_t links = 0;

    if (!member)
        return 0;
    vec_each (report, &bulletins->reports) {
        if (report->router == index && links < BULLETIN_MAX_LINKS)
            bulletin.entries[links++] = (struct entry){
                htons(report->link), htons(report->has_failed ? ENTRY_HAS_FAILED : 0)};
    }
    bulletin.header = (struct header){
        htons(index), member->flags | (member->standing == STANDING_LEFT ? HEADER_HAS_LEFT : 0),
        links, htonl(member->count)};
    size_t size = sizeof bulletin.header + links * sizeof(struct entry);

    if (size <= room)
        memcpy(bytes, &bulletin, size);
    return size;
}

u32_vec bulletins_list_guards(const struct bulletins *bulletins, uint32_t flags)
{
    u32_vec guards = {0};

    vec_each (member, &bulletins->members.entries) {
        if (member->standing == STANDING_GUARDS && member->flags == flags &&
            member->router != bulletins->self)
            vec_push(&guards, member->router);
    }
    return guards;
}
