/* Traffic between two network namespaces. It prints JSON lines.
 *
 *   traffic udp FROM TO ADDRESS INTERVAL_US [SIZE [PATIENCE_MS]]
 *       gives a report for each line of input, and at its end
 *   traffic tcp FROM TO ADDRESS BYTES
 *       sends them, and checks each one that arrives */
#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/stream.h"

#define STALL_MS 60000

static int run_udp(const struct stream_request *request, struct error *err)
{
    struct stream *stream = stream_start(request, err);
    char line[16];

    if (!stream)
        return -1;
    for (bool more = true; more;) {
        more = fgets(line, sizeof line, stdin);

        struct stream_report report = stream_report(stream);
        printf("{\"sent\": %u, \"lost\": %u, \"outage_ms\": %.3f, \"gap_ms\": %.3f, "
               "\"all_outages_ms\": %.3f, \"flowing\": %s}\n",
               report.sent, report.lost, report.outage_ms, report.gap_ms, report.all_outages_ms,
               report.flowing ? "true" : "false");
        fflush(stdout);
    }
    stream_stop(stream);
    return 0;
}

static uint8_t byte_at(size_t position)
{
    return position % 251;
}

static int connect_pair(const struct stream_request *request, int *client, int *server,
                        struct error *err)
{
    struct sockaddr_storage address;
    struct sockaddr *at = (struct sockaddr *)&address;
    socklen_t size = stream_socket_address(&request->address, 0, &address);
    int family = address_family(&request->address);
    int listener = netns_socket(request->to, family, SOCK_STREAM, err);

    *client = netns_socket(request->from, family, SOCK_STREAM | SOCK_NONBLOCK, err);
    if (listener < 0 || *client < 0)
        return -1;
    if (bind(listener, at, size) || listen(listener, 1) || getsockname(listener, at, &size) ||
        (connect(*client, at, size) && errno != EINPROGRESS))
        return fail_system(err, errno, "cannot connect");
    if (poll(&(struct pollfd){listener, POLLIN, 0}, 1, STALL_MS) < 1)
        return fail_system(err, 0, "no connection arrived");
    *server = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
    return 0;
}

static size_t send_some(int client, size_t sent, size_t total)
{
    uint8_t buffer[65536];
    size_t size = total - sent < sizeof buffer ? total - sent : sizeof buffer;

    for (size_t i = 0; i < size; i++)
        buffer[i] = byte_at(sent + i);
    ssize_t taken = send(client, buffer, size, MSG_NOSIGNAL);
    return taken < 0 ? 0 : taken;
}

static int receive_some(int server, size_t *received, struct error *err)
{
    uint8_t buffer[65536];
    ssize_t size = recv(server, buffer, sizeof buffer, 0);

    if (!size || (size < 0 && errno != EAGAIN))
        return fail_system(err, size ? errno : 0, "the connection broke");
    for (ssize_t i = 0; i < size; i++, ++*received) {
        if (buffer[i] != byte_at(*received))
            return fail_system(err, 0, "byte %zu is wrong", *received);
    }
    return 0;
}

static int run_tcp(const struct stream_request *request, size_t total, struct error *err)
{
    int client, server, mtu = 0;
    size_t sent = 0, received = 0;
    bool ipv4 = request->address.version == 4;

    if (connect_pair(request, &client, &server, err))
        return -1;
    while (received < total) {
        struct pollfd ready[] = {{server, POLLIN, 0}, {sent < total ? client : -1, POLLOUT, 0}};

        if (poll(ready, 2, STALL_MS) < 1)
            return fail_system(err, 0, "stalled after %zu bytes", received);
        if (ready[1].revents)
            sent += send_some(client, sent, total);
        if (receive_some(server, &received, err))
            return -1;
    }
    getsockopt(client, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_MTU : IPV6_MTU, &mtu,
               &(socklen_t){sizeof mtu});
    printf("{\"received\": %zu, \"path_mtu\": %d}\n", received, mtu);
    return 0;
}

static int run(int argc, char **argv, struct error *err)
{
    struct stream_request request = {0};

    if (argc < 6 || !address_parse(argv[4], &request.address))
        return fail_input(err, "usage: traffic udp|tcp FROM TO ADDRESS NUMBER...");
    request.from = argv[2];
    request.to = argv[3];
    if (!strcmp(argv[1], "tcp"))
        return run_tcp(&request, strtoul(argv[5], NULL, 10), err);
    request.interval_us = strtoul(argv[5], NULL, 10);
    request.size = argc > 6 ? (uint16_t)strtoul(argv[6], NULL, 10) : 64;
    request.patience_ms = argc > 7 ? strtoul(argv[7], NULL, 10) : 0;
    return run_udp(&request, err);
}

int main(int argc, char **argv)
{
    struct error err;

    if (!run(argc, argv, &err))
        return 0;
    fprintf(stderr, "%s\n", err.message);
    return err.status;
}
