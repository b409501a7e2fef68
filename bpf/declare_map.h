/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Declares a BPF map whose keys are 32-bit numbers. */
#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#define MAP(name, map_type, entries, value_type) \
    struct {                                     \
        __uint(type, map_type);                  \
        __uint(max_entries, entries);            \
        __uint(key_size, sizeof(__u32));         \
        __uint(value_size, sizeof(value_type));  \
    } name SEC(".maps") /* NOLINT(bugprone-macro-parentheses): a declared name */
