/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the forwarding code tells the compiler. */
#pragma once

/* The native build would take minutes to compile if it inlined everything too. */
#ifdef __bpf__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif
#define UNROLLED _Pragma("GCC unroll 16")
/* libbpf has its own from version 1.7. */
#undef likely
#undef unlikely
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Stops the compiler from checking one copy of a value and using another, which the verifier could
 * not follow, or from turning arithmetic into branches. */
#define opaque(value) __asm__ volatile("" : "+r"(value))
/* Keeps loads and stores on their side of it, where memory is about to hold another type. */
#define forget_memory() __asm__ volatile("" ::: "memory")
