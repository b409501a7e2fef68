/* One way to fail. A function that can fail takes a struct error last and returns 0 or -1 (or a
 * pointer or NULL); the message travels up to the command, which prints it.
 *
 * util/ holds what knows nothing about routing, and calls no other folder. */
#pragma once

/* The values are the exit statuses. */
enum status {
    STATUS_OK = 0,
    STATUS_NO = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_SYSTEM = 3,
};

struct error {
    enum status status;
    int code; /* the errno value behind it, or 0 */
    char message[1024];
};

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

void error_set(struct error *err, enum status status, const char *format, ...) PRINTF_LIKE(3);
void error_set_at(struct error *err, const char *file, int line, const char *format, ...)
    PRINTF_LIKE(4);
void error_set_system(struct error *err, int code, const char *format, ...) PRINTF_LIKE(3);

/* Puts "CONTEXT: " before the message. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);

static inline int error_result(void)
{
    return -1;
}

/* These record the error and yield -1. They are macros so that the compiler sees the -1. */

/* Bad usage or input. */
#define fail_input(err, ...) (error_set(err, STATUS_BAD_INPUT, __VA_ARGS__), error_result())
/* Bad input at "FILE:LINE: ", or "FILE: " when the line is 0. */
#define fail_at(err, file, line, ...) (error_set_at(err, file, line, __VA_ARGS__), error_result())
/* The system refused; appends the text of errno value CODE unless it is 0. */
#define fail_system(err, code, ...) (error_set_system(err, code, __VA_ARGS__), error_result())
