#include "ops/managed/managed_body.h"

#include <stdio.h>

#include "base/json.h"
#include "base/text.h"

static const json_t *unless_null(const json_t *value)
{
    return json_is_null(value) ? NULL : value;
}

struct member member_of(const struct member *object, const char *name)
{
    struct member member = { .value = unless_null(json_object_get(object->value, name)) };
    snprintf(member.name, sizeof member.name, "%.90s%s%.60s", object->name, *object->name ? "." : "", name);
    return member;
}

struct member member_at(const struct member *list, size_t index)
{
    struct member member = { .value = unless_null(json_array_get(list->value, index)) };
    snprintf(member.name, sizeof member.name, "%.120s[%zu]", list->name, index);
    return member;
}

void member_blame(const struct member *member, struct error *err)
{
    error_wrap(err, ERR_INVALID, "%s", *member->name ? member->name : "body");
}

static bool is_among(const char *name, const char *words)
{
    AUTO(text_free) char *list = text_format(" %s ", words);
    AUTO(text_free) char *word = text_format(" %s ", name);
    return !strchr(name, ' ') && strstr(list, word);
}

bool member_check_object(const struct member *member, const char *known, struct error *err)
{
    AUTO(buffer_free) struct buffer list = { 0 };
    buffer_add_replaced(&list, bytes_of_text(known), " ", ", ");
    if (!json_is_object(member->value))
        return refuse(member, err, "it must be a JSON object, whose members may be %s", list.text);
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)member->value, name, value) {
        struct member inner = member_of(member, name);
        if (!is_among(name, known))
            return refuse(&inner, err, "there is no such member here; the members are %s", list.text);
    }
    return true;
}

bool member_check_list(const struct member *member, size_t most, struct error *err)
{
    return !member->value || (json_is_array(member->value) && json_array_size(member->value) <= most) ||
           refuse(member, err, "it must be a list of at most %zu items", most);
}

bool member_check_flag(const struct member *member, struct error *err)
{
    return !member->value || json_is_boolean(member->value) ||
           refuse(member, err, "it must be true or false");
}

const char *member_text(const struct member *member, const char *example, struct error *err)
{
    const char *text = json_text(member->value);
    if (text && *text)
        return text;
    error_set(err, ERR_INVALID, "it %s a string, such as \"%s\"",
              member->value ? "must be" : "is missing, and must be", example);
    member_blame(member, err);
    return NULL;
}
