/* The routes of the admin and the console, with the files that are built into the endpoint. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/common/rest.h"
#include "ops/access/console.h"

#define PAGE_POLICY                                                                                 \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " \
    "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
#define POLICY PAGE_POLICY "; frame-ancestors 'none'"

/* A website's own header can replace ours, so index.html has as much of the policy as a page may state. */
#define POLICY_PLACEHOLDER "@POLICY@"

/* In openapi.json, where the site's URL belongs. */
#define URL_PLACEHOLDER "\"https://site.invalid\""

static const struct asset {
    const char *name;
    const char *text;
} assets[] = {
#include "endpoint_assets.inc"
};

static const char *find_asset(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(assets); i++)
        if (text_equal(assets[i].name, name))
            return assets[i].text;
    return NULL;
}

static const char *media_type_of(const char *name)
{
    static const char *const types[][2] = {
        { ".html", "text/html; charset=utf-8" },
        { ".css", "text/css; charset=utf-8" },
        { ".js", "text/javascript; charset=utf-8" },
        { ".svg", "image/svg+xml" },
    };
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (text_ends_with(name, types[i][0]))
            return types[i][1];
    return NULL;
}

static bool send_file(const char *name, struct response *response, struct error *err)
{
    const char *text = find_asset(name);
    response->media_type = media_type_of(name);
    if (!text || !response->media_type)
        return fail(err, ERR_NOT_FOUND, "the console has no such file");
    response->status = 200;
    buffer_add_replaced(&response->body, bytes_of_text(text), POLICY_PLACEHOLDER, PAGE_POLICY);
    response_header(response, "Content-Security-Policy", POLICY);
    response_header(response, "Cross-Origin-Opener-Policy", "same-origin");
    response_header(response, "Referrer-Policy", "no-referrer");
    return true;
}

static bool get_console(struct request *request, struct response *response, struct error *err)
{
    /* The page's links are relative, and need the closing slash. */
    const char *target = gateway_variable(request->gateway, "REQUEST_URI");
    if (target[strcspn(target, "?") - 1] == '/')
        return send_file("index.html", response, err);
    response->status = 308;
    response_header(response, "Location", "console/");
    return true;
}

static bool get_console_file(struct request *request, struct response *response, struct error *err)
{
    return send_file(request_argument(request, "file"), response, err);
}

static bool get_description(struct request *request, struct response *response, struct error *err)
{
    (void)err;
    json_auto_t *url = json_string(site_url(request->site));
    AUTO(buffer_free) struct buffer quoted = { 0 };
    json_write(&quoted, url);
    response->status = 200;
    response->media_type = "application/json";
    response_header(response, "Access-Control-Allow-Origin", "*");
    buffer_add_replaced(&response->body, bytes_of_text(find_asset("openapi.json")), URL_PLACEHOLDER,
                        quoted.text);
    return true;
}

static bool log_out(struct request *request, struct response *response, struct error *err)
{
    struct bytes token;
    return request_authorization(request, "Bearer", &token, err) &&
           answer_with(request, response, console_log_out(request->site, &request->caller, token, err));
}

const struct route admin_routes[] = {
    { "loadConsole", .handle = get_console },
    { "loadConsoleFile", .handle = get_console_file },
    { "getThisDescription", .handle = get_description },
    { "logOut", .handle = log_out },
    { "readAuditRecord", .present = wire_camel_case },
    { "dropJob", .status = 204 },
    { 0 },
};
