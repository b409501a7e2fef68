#include "router/links/tally.h"

#include <arpa/inet.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>

#define PARTS 1e6

enum tally_flag {
    TALLY_COUNTS_TRAFFIC = 1,
    TALLY_LOSING = 2,
    TALLY_SUSPECT = 4,
    TALLY_LOSSY = 8,
    TALLY_QUEUES_CLEAR = 0x10,
    TALLY_QUEUES_FULL = 0x20,
    TALLY_ALERT = 0x40,
};

/* All in network order. */
struct tally_body {
    uint32_t flags, share, sent;
    uint32_t their_token, their_number, tallies_received, their_sent, received;
    uint32_t sent_us, their_us;
};

struct tally_entry {
    uint16_t link, level, life_ms;
};

#define ENTRIES_AT (sizeof(struct guard_message) + sizeof(struct tally_body))

static uint32_t flags_of(const struct tally *tally)
{
    const struct loss_report *report = &tally->report;

    return (tally->reading.has_traffic ? TALLY_COUNTS_TRAFFIC : 0) |
           (report->is_losing ? TALLY_LOSING : 0) | (report->is_suspect ? TALLY_SUSPECT : 0) |
           (report->is_lossy ? TALLY_LOSSY : 0) | (report->is_alert ? TALLY_ALERT : 0) |
           (report->queues == QUEUES_CLEAR ? TALLY_QUEUES_CLEAR : 0) |
           (report->queues == QUEUES_FULL ? TALLY_QUEUES_FULL : 0);
}

size_t tally_write(const struct tally *tally, const struct unfit *unfit,
                   struct guard_message header, uint64_t now, uint8_t *bytes)
{
    const struct loss_reading *reading = &tally->reading;
    const struct tally_body body = {
        htonl(flags_of(tally)),       htonl(lround(tally->report.share * PARTS)),
        htonl(tally->sent),           htonl(tally->their_token),
        htonl(reading->tallies_sent), htonl(reading->tallies_received),
        htonl(reading->sent),         htonl(reading->received),
        htonl(tally->sent_us),        htonl(tally->their_us)};
    size_t size = ENTRIES_AT;

    for (const struct unfit_link *at = unfit->links; at < unfit->links + unfit->count; at++) {
        if (at->until < now + MILLISECOND)
            continue;
        const struct tally_entry entry = {htons(at->link), htons(at->level),
                                          htons((at->until - now) / MILLISECOND)};

        memcpy(bytes + size, &entry, sizeof entry);
        size += sizeof entry;
    }
    header.magic = htons(GUARD_MAGIC);
    header.kind = GUARD_TALLY;
    header.length = htons(size - sizeof header);
    header.token = htonl(tally->token);
    header.number = htonl(tally->number);
    memcpy(bytes, &header, sizeof header);
    memcpy(bytes + sizeof header, &body, sizeof body);
    return size;
}

static struct loss_report report_of(uint32_t flags, uint32_t share)
{
    return (struct loss_report){.share = fmin(share / PARTS, 1),
                                .is_losing = flags & TALLY_LOSING,
                                .is_suspect = flags & TALLY_SUSPECT,
                                .is_alert = flags & TALLY_ALERT,
                                .is_lossy = flags & TALLY_LOSSY,
                                .queues = flags & TALLY_QUEUES_FULL    ? QUEUES_FULL
                                          : flags & TALLY_QUEUES_CLEAR ? QUEUES_CLEAR
                                                                       : QUEUES_UNKNOWN};
}

bool tally_parse(const uint8_t *bytes, size_t size, uint64_t born_at, struct tally *tally,
                 struct unfit *unfit)
{
    struct guard_message header;
    struct tally_body body;
    struct tally_entry entry;

    if (size < ENTRIES_AT)
        return false;
    memcpy(&header, bytes, sizeof header);
    memcpy(&body, bytes + sizeof header, sizeof body);
    size_t end = sizeof header + ntohs(header.length);

    if (header.magic != htons(GUARD_MAGIC) || header.kind != GUARD_TALLY || !header.token ||
        end < ENTRIES_AT || end > size)
        return false;
    *tally = (struct tally){
        .token = ntohl(header.token),
        .number = ntohl(header.number),
        .sent = ntohl(body.sent),
        .sent_us = ntohl(body.sent_us),
        .their_us = ntohl(body.their_us),
        .report = report_of(ntohl(body.flags), ntohl(body.share)),
        .their_token = ntohl(body.their_token),
        .reading = {ntohl(body.their_number), ntohl(body.tallies_received),
                    ntohl(body.flags) & TALLY_COUNTS_TRAFFIC, ntohl(body.their_sent),
                    ntohl(body.received)},
    };
    for (size_t at = ENTRIES_AT; at + sizeof entry <= end; at += sizeof entry) {
        memcpy(&entry, bytes + at, sizeof entry);
        unfit_note(unfit, (struct unfit_link){
                              ntohs(entry.link), ntohs(entry.level),
                              born_at + MIN(ntohs(entry.life_ms) * MILLISECOND, UNFIT_LIFE_NS)});
    }
    return true;
}
