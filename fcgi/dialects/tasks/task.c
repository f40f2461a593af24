#include "dialects/tasks/task.h"

#include "base/json.h"
#include "base/text.h"

/* A type means the same with this as without. */
#define REQUEST_FRAGMENT "#request"

static const struct task *const tables[] = {
    did_tasks, name_tasks, domain_tasks, access_tasks, witness_tasks, server_tasks, discovery_tasks,
};

const struct task *task_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct task *task = tables[i]; task->type; task++)
            if (index-- == 0)
                return task;
    return NULL;
}

const struct task *task_of_type(const char *type)
{
    size_t len = strlen(type) - (text_ends_with(type, REQUEST_FRAGMENT) ? strlen(REQUEST_FRAGMENT) : 0);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct task *task = tables[i]; task->type; task++)
            if (bytes_equal(bytes_of_text(task->type), bytes_of(type, len)))
                return task;
    return NULL;
}

bool task_has_other_version(const char *type)
{
    const char *fragment = strchr(type, '#');
    if (fragment && !text_equal(fragment, REQUEST_FRAGMENT))
        return false;
    const char *version = strrchr(type, '/');
    const struct task *task;
    for (size_t i = 0; version && (task = task_at(i)); i++)
        if (bytes_equal(bytes_of(type, (size_t)(version - type)),
                        bytes_of(task->type, (size_t)(strrchr(task->type, '/') - task->type))))
            return true;
    return false;
}

/* Takes the first name from a list of members. It is empty at the end. */
static struct bytes next_member(const char **members, bool *optional)
{
    const char *start = *members ? *members + strspn(*members, "? ") : "";
    size_t len = strcspn(start, "? ");
    *optional = start[len] == '?';
    *members = start + len;
    return bytes_of(start, len);
}

bool task_members_have(const char *members, const char *name)
{
    bool optional;
    for (struct bytes each; (each = next_member(&members, &optional)).len;)
        if (bytes_equal(each, bytes_of_text(name)))
            return true;
    return false;
}

bool task_check_payload(const struct task *task, const json_t *payload, struct error *err)
{
    if (!json_is_object(payload))
        return fail(err, ERR_INVALID, "\"payload\" must be an object");
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)payload, name, value) {
        if (text_equal(name, "ext") && !json_is_object(value))
            return fail(err, ERR_INVALID, "\"ext\" must be an object");
        if (!text_equal(name, "ext") && !task_members_have(task->members, name))
            return fail(err, ERR_INVALID,
                        "this task's payload has no member \"%.100s\"; extras go in \"ext\"", name);
    }
    const char *members = task->members;
    bool optional;
    for (struct bytes each; (each = next_member(&members, &optional)).len;) {
        const json_t *given = json_object_getn(payload, each.text, each.len);
        if (!optional && (!given || json_is_null(given)))
            return fail(err, ERR_INVALID, "the payload lacks \"%.*s\"", (int)each.len, each.text);
    }
    return true;
}
