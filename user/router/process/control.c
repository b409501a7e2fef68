#include "router/process/control.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "topology/overrides.h"
#include "topology/write.h"

static int explain_refusal(const char *path, int code, struct error *err)
{
    if (code == ENOENT || code == ECONNREFUSED)
        fail_system(err, 0, "sidestepd is not running here: nothing listens on %s", path);
    else if (code == EACCES)
        fail_system(err, 0, "%s is for root and the group that sidestepd's --group names", path);
    else
        fail_system(err, code, "cannot connect to %s", path);
    err->code = code;
    return -1;
}

static int connect_to(const char *path, struct error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (strlen(path) >= sizeof address.sun_path)
        return explain_refusal(path, ENAMETOOLONG, err);
    memcpy(address.sun_path, path, strlen(path));

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return explain_refusal(path, errno, err);
    if (!connect(fd, (struct sockaddr *)&address, sizeof address))
        return fd;
    int code = errno;
    close(fd);
    return explain_refusal(path, code, err);
}

/* A daemon that hangs up early has said why, so a failure shows when the reply is read. */
static void send_line(int fd, const json_t *request)
{
    char *text = json_dumps(request, JSON_COMPACT), *line = xasprintf("%s\n", text ?: "");
    size_t size = strlen(line);

    for (ssize_t done = 0, sent = 0; sent >= 0 && (size_t)done < size; done += sent)
        sent = send(fd, line + done, size - done, MSG_NOSIGNAL);
    free(text);
    free(line);
}

int control_open(struct control *control, const char *socket, json_t *request, struct error *err)
{
    struct runtime_path path;
    int fd = -1;

    if (!request)
        fail_input(err, "an argument is not UTF-8 text");
    else if (socket || !runtime_path(NULL, RUNTIME_SOCKET, &path, err))
        fd = connect_to(socket ?: path.text, err);
    if (fd >= 0)
        send_line(fd, request);
    json_decref(request);
    control->stream = fd < 0 ? NULL : fdopen(fd, "r");
    return control->stream ? 0 : -1;
}

json_t *control_receive(struct control *control, struct error *err)
{
    char *line = NULL;
    size_t room = 0;
    json_t *reply = getline(&line, &room, control->stream) > 0 ? json_loads(line, 0, NULL) : NULL;
    json_t *result = json_incref(json_object_get(reply, "result"));
    const char *message;
    int status;

    if (!result && !json_unpack(reply, "{s:s, s:i}", "error", &message, "status", &status))
        error_set(err, status, "%s", message);
    else if (!result)
        fail_system(err, 0, "sidestepd closed the connection");
    json_decref(reply);
    free(line);
    return result;
}

void control_close(struct control *control)
{
    fclose(control->stream);
}

json_t *control_call(const char *socket, json_t *request, struct error *err)
{
    struct control control;

    if (control_open(&control, socket, request, err))
        return NULL;
    json_t *result = control_receive(&control, err);
    control_close(&control);
    return result;
}

json_t *control_request(const char *command)
{
    return json_pack("{s:s}", "command", command);
}

/* The user's own text where there is one, so that the daemon's errors name its lines. */
static json_t *topology_text(const struct topology *topology)
{
    char *text = NULL;
    size_t size = 0;

    if (topology->text)
        return json_string(topology->text);
    FILE *stream = open_memstream(&text, &size);
    topology_write(topology, TOPOLOGY_YAML, false, stream);
    fclose(stream);
    json_t *value = json_string(text);
    free(text);
    return value;
}

json_t *control_apply_request(const struct topology *topology, const struct args *args)
{
    json_t *options = json_array();

    for (const struct option_spec *spec = override_options; args && spec->name; spec++) {
        if (args_has(args, spec->name))
            json_array_append_new(
                options, json_sprintf("--%s=%s", spec->name, args_value(args, spec->name)));
    }
    return json_pack("{s:s, s:o, s:o*, s:o}", "command", "apply", "topology",
                     topology_text(topology), "file", json_string(topology->file), "options",
                     options);
}
