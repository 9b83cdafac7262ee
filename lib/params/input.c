/* Opens the inputs, and copies pipes to temporary files. See input.h. */
#include "params/input.h"
#include "base/store.h"
#include "params/advice.h"
#include "params/record.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int ql_open_input(struct ql_work *work, const struct ql_tool *tool, struct ql_input *input)
{
    if (input->fd < 0)
        input->fd = open(input->name, O_RDONLY);
    struct stat status;
    if (input->fd >= 0) {
        input->device |= fstat(input->fd, &status) == 0 && S_ISCHR(status.st_mode);
        return QLOSS_OK;
    }
    const char *advice = errno == ENOENT ? ql_advise(tool, input->name, "") : NULL;
    if (advice)
        return QL_FAIL(work, QLOSS_EINVAL, "%s: %s", input->name, advice);
    const bool key = errno == ENOENT && ql_is_known_name(input->name);
    return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot open: %s%s", input->name, strerror(errno),
                   key ? "; to give a parameter, write key=value with no spaces" : "");
}

int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        QL_TRY(ql_open_input(work, tool, &inputs[i]));
        struct stat status;
        if (fstat(inputs[i].fd, &status) == 0 && S_ISREG(status.st_mode) &&
            lseek(inputs[i].fd, 0, SEEK_CUR) == 0)
            continue;
        int copy = -1;
        QL_TRY(ql_spool_open(work, &copy));
        QL_TRY(ql_spool_write(work, copy, inputs[i].peeked.bytes, inputs[i].peeked.length));
        inputs[i].peeked.length = 0;
        char chunk[1 << 14];
        for (ssize_t length; (length = read(inputs[i].fd, chunk, sizeof chunk)) != 0;) {
            if (length < 0)
                return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", inputs[i].name,
                               strerror(errno));
            QL_TRY(ql_spool_write(work, copy, chunk, (size_t)length));
        }
        inputs[i].fd = copy;
    }
    return QLOSS_OK;
}
