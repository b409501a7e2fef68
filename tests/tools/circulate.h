/* What circulate.c and its BPF programs share. */
#pragma once

#include <linux/types.h>

#define RING_CORES 2
#define RING_FLOWS 8192
#define RING_PAYLOAD 64
#define RING_BLOCK 32
#define RING_HEADER_BLOCKS 5

#define LAPS_PER_STAMP 2048
#define STAMPS 128
/* Frames die after this many laps, whatever becomes of the program that sent them. */
#define MAX_LAPS 20000000

/* A frame's last four bytes are this plus its number. That tells it from a daemon's probes. */
#define RING_FIRST_NUMBER 0x52490000

/* A frame to send, and how to recognise it when it returns. */
struct flow {
    __u64 expected_word; /* the eight bytes after the Ethernet header */
    __u32 expected_length;
    __u32 length;
    __u8 head[RING_HEADER_BLOCKS * RING_BLOCK];
};

struct core {
    __u64 laps, wrong, stamps;
    __u64 stamp_ns[STAMPS];
} __attribute__((aligned(128)));

struct ring {
    __u32 flow_count;
    __u32 timing; /* set once every frame is on its way */
    struct core cores[RING_CORES];
    struct flow flows[RING_FLOWS];
};
