/* Judges a link by the BFD echoes that come back over it (RFC 5880 section 6.8.5). It keeps no
 * clock and sends nothing itself.
 *
 * It counts probes and not time. A probe is missed only if it really left, and has had a round
 * trip and an interval to return. So neither a stalled daemon nor a long link raises an alarm.
 *
 * A full link loses probes too. So missed probes are excused while both directions are known to
 * work: frames of any kind arrive from the neighbour, and the neighbour reports in its own probes
 * that it hears this router. A neighbour that sends no reports is judged by the echoes alone.
 *
 * It also keeps the evidence that a neighbour merely routes IP: plain echoes that come back while
 * those for Sidestep alone do not (probe_echo.c). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Probes on their way at once; a power of two above the largest multiplier. */
#define ECHO_WINDOW 512

struct echo {
    uint64_t interval_ns;
    unsigned multiplier;
    uint16_t encap;              /* this router's, as a report has it */
    uint64_t round_trip_ns;      /* 0 until measured */
    uint64_t next_at, repeat_at; /* for the sender */

    uint32_t sent, answered; /* numbers of the last of each */
    /* What `sent` was when, for the last time: */
    uint32_t heard;    /* any frame arrived */
    uint32_t returned; /* any echo came back, however late */
    uint32_t reported; /* a report arrived */
    uint32_t content;  /* the neighbour had no complaint about its own echoes */
    uint16_t report;   /* the last; see include/wire.h */
    /* What `sent` was when the first and the last of a run of routed echoes came back, or 0. */
    uint32_t first_routed, routed;

    uint64_t sent_at[ECHO_WINDOW];
};

/* Of probe number echo->sent + 1. */
void echo_note_sent(struct echo *echo, uint64_t now);
/* False for a number that is not awaited. */
bool echo_note_answer(struct echo *echo, uint32_t number, uint64_t now);
void echo_note_routed(struct echo *echo);
void echo_note_arrival(struct echo *echo);
void echo_note_report(struct echo *echo, uint16_t report);

/* When the link counts as dead if nothing more arrives, or UINT64_MAX. */
uint64_t echo_expiry(const struct echo *echo);
/* Whether a probe should have come back by now. */
bool echo_is_overdue(const struct echo *echo, uint64_t now);
/* Whether the caller must watch for other frames, and note their arrival, until the next probe.
 * Asked before each probe, because watching slows the XDP program down. */
bool echo_must_listen(const struct echo *echo, uint64_t now);
/* Whether the next probe is the last chance for anything to be heard. True once in each silence. */
bool echo_is_last_chance(const struct echo *echo);
/* Whether the neighbour has lately reported that it hears this router. */
bool echo_is_heard(const struct echo *echo);
/* Whether reports keep arriving, so that the neighbour is known to run Sidestep. */
bool echo_has_reports(const struct echo *echo);
/* Whether only routed echoes have been coming back, for a few probes and at least FOR_NS. */
bool echo_is_only_routed(const struct echo *echo, uint64_t for_ns);
/* Whether the neighbour has long said that it hears this router, and yet gets no echoes back. */
bool echo_is_not_returning(const struct echo *echo);
/* Whether the neighbour has lately reported another encapsulation than this router's. */
bool echo_is_of_other_encap(const struct echo *echo);
/* What to tell the neighbour. ALIVE is this side's verdict on the link. */
uint16_t echo_report(const struct echo *echo, bool alive, uint64_t now);
