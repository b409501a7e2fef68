/* Takes the input for what a routing daemon sends on its control socket. The first byte says which
 * daemon. A byte 0xff ends each answer, which then gets that daemon's own ending. */
#include <assert.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "router/igp/ask/comparer.h"

#define MAX_ANSWER_BYTES 4096
#define MOST_ANSWERS 32

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The socket keeps the answers apart, as a daemon does by waiting for each question. */
static void queue_answers(int fd, enum routing_daemon daemon, const uint8_t *data, size_t size)
{
    const struct iovec ending =
        daemon == DAEMON_BIRD ? (struct iovec){"0000 \n", 6} : (struct iovec){"\0\0\0", 4};

    for (unsigned count = 0; size && count < MOST_ANSWERS; count++) {
        const uint8_t *end = memchr(data, 0xff, size);
        size_t length = end ? (size_t)(end - data) : size;
        struct iovec parts[] = {{(void *)data, length % MAX_ANSWER_BYTES}, ending};

        sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = end ? 2 : 1}, 0);
        data += length + !!end;
        size -= length + !!end;
    }
    shutdown(fd, SHUT_WR);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct dialect_ops *const dialects[DAEMON_KINDS] = {
        &isisd_dialect, &fabricd_dialect, &ospfd_dialect, &ospf6d_dialect, &bird_dialect};
    struct error err;
    struct copy *copy;
    int ends[2];

    if (!size || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, ends))
        return 0;
    struct connection connection = {ends[0], *data % DAEMON_KINDS, .version = "8.4"};
    struct comparer comparer = {.dialect = dialects[connection.daemon]};

    queue_answers(ends[1], connection.daemon, data + 1, size - 1);
    int result = comparer_compare(&comparer, &connection, &copy, &err);

    assert(!result == !!copy);
    copy_free(copy);
    comparer_clear(&comparer);
    connection_close(&connection);
    close(ends[1]);
    return 0;
}
