#include "ops/site/report.h"

#include "base/json.h"

#define MAX_LISTED 1000

json_t *report_new(void)
{
    return json_pack("{s:b, s:i, s:i, s:[]}", "ok", true, "dids", 0, "problem_count", 0, "problems");
}

void report_add(json_t *report, const char *name, int64_t amount)
{
    json_set_integer(report, name, json_member_integer(report, name) + amount);
}

void report_problem(json_t *report, const char *path, const char *problem)
{
    json_t *problems = json_object_get(report, "problems");
    if (json_array_size(problems) < MAX_LISTED)
        json_array_append_new(problems, json_pack("{s:s?, s:s}", "path", path, "problem", problem));
    json_object_set_new(report, "ok", json_false());
    report_add(report, "problem_count", 1);
}
