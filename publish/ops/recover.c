#include "ops/recover.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "ops/identity.h"
#include "ops/recover_host.h"
#include "ops/vault.h"

/* What was only ever in the database. */
static const char *const not_recovered[] = {
    "the access list: add its entries again with `didpress acl add`",
    "who owned each DID: the site owns them all until `didpress owner` says otherwise",
    "the settings, which are back at their defaults",
    "entries that still waited for witnesses, and disabled DIDs, as neither was served",
    "the tombstones of deleted DIDs: their paths are free, and old copies of their logs are accepted",
};

struct job {
    const struct recovery *recovery;
    struct location location;
    struct keyring keyring;
    char *docroot;
    struct survey survey;
    struct site *site;
    bool new_did;
};

static void job_free(struct job *job)
{
    site_close(&job->site);
    survey_free(&job->survey);
    text_free(&job->docroot);
    keyring_wipe(&job->keyring);
    location_free(&job->location);
}

static bool check_same_seeds(struct job *job, struct error *err)
{
    for (size_t i = 0; i < job->keyring.count; i++) {
        AUTO(private_key_wipe) struct private_key held = { 0 };
        AUTO(private_key_wipe) struct private_key given = { 0 };
        char multikeys[2][MULTIKEY_TEXT_SIZE];
        if (!vault_derive(job->site, (int64_t)i, SITE_SIGNING_PATH, KEY_ED25519, &held, err) ||
            !seed_derive(&job->keyring.seeds[i], SITE_SIGNING_PATH, KEY_ED25519, &given, err))
            return fail_within(err, err->code, "to recover without what is in %s, choose another --home",
                               job->site->home);
        public_key_to_multikey(&held.public, multikeys[0]);
        public_key_to_multikey(&given.public, multikeys[1]);
        if (!text_equal(multikeys[0], multikeys[1]))
            return fail(err, ERR_CONFLICT,
                        "%s already holds a site with another phrase; choose another folder with --home",
                        job->site->home);
    }
    return true;
}

/* Opens the site that an earlier run made, if there is one. */
static bool resume(struct job *job, struct error *err)
{
    const struct setup *setup = &job->recovery->setup;
    if (setup_check_unused(setup->home, err))
        return true;
    job->site = err->code == ERR_CONFLICT ? site_open(setup->home, err) : NULL;
    if (!job->site)
        return fail_within(err, err->code, "to recover without what is in %s, choose another --home",
                           setup->home);
    AUTO(text_free) char *given = setup->docroot ? realpath(setup->docroot, NULL) : NULL;
    AUTO(text_free) char *held = realpath(job->site->docroot, NULL);
    if (!location_equal(&job->location, &job->site->location) || (setup->docroot && !text_equal(given, held)))
        return fail(err, ERR_CONFLICT,
                    "%s already holds the site %s, served from %s; choose another folder with --home",
                    job->site->home, job->site->url, job->site->docroot);
    return check_same_seeds(job, err);
}

static bool take_survey(struct job *job, struct error *err)
{
    const struct recovery *recovery = job->recovery;
    AUTO(text_free) char *usual = text_format("%s/www", recovery->setup.home);
    AUTO(text_free) char *home = realpath(recovery->setup.home, NULL);
    AUTO(text_free) char *own = home ? text_format("%s/www", home) : NULL;
    const char *docroot = job->site ? job->site->docroot : recovery->setup.docroot;
    job->docroot = realpath(docroot ? docroot : usual, NULL);
    job->survey.docroot = job->docroot;
    job->survey.limits = job->site ? job->site->settings.limits : DEFAULT_LIMITS;
    for (size_t i = 0; i < recovery->source_count; i++)
        if (!survey_source(&job->survey, recovery->sources[i], err))
            return false;
    if (!survey_docroot(&job->survey, text_equal(job->docroot, own), err))
        return false;
    survey_sort(&job->survey);
    return true;
}

static size_t count_claims_to(const struct survey *survey, size_t first, const char *path)
{
    size_t count = 0;
    while (first + count < survey->claim_count && text_equal(survey->claims[first + count].path, path))
        count++;
    return count;
}

static const struct claim *first_of_ours(const struct claim *claims, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (claims[i].log->is_ours)
            return &claims[i];
    return NULL;
}

static bool check_fit(const struct survey *survey, struct error *err)
{
    size_t own_count = count_claims_to(survey, 0, SITE_DID_PATH);
    if (own_count > 0)
        return first_of_ours(survey->claims, own_count) ||
               fail(err, ERR_FORBIDDEN,
                    "the recovery phrase is valid, but is not this site's: it did not make %s; nothing was "
                    "made",
                    survey->claims[0].log->file);
    if (survey->claim_count > 0)
        return first_of_ours(survey->claims, survey->claim_count) ||
               fail(err, ERR_FORBIDDEN,
                    "the recovery phrase made none of these logs, so nothing was made; if it is the right "
                    "one, "
                    "add the log of \"" SITE_DID_PATH "\", or recover with no log and then publish these");
    const json_t *problem = json_array_get(survey->problems, 0);
    if (problem)
        return fail(err, ERR_LOG_INVALID, "no log can be used, so nothing was made; %s: %s",
                    json_member_text(problem, "file"), json_member_text(problem, "message"));
    return true;
}

static bool make_identity(void *context, struct site *site, json_t *warnings, struct error *err)
{
    struct job *job = context;
    const struct survey *survey = &job->survey;
    const struct claim *claim = first_of_ours(survey->claims, count_claims_to(survey, 0, SITE_DID_PATH));
    if (claim)
        return recover_identity(site, survey, claim, err);
    job->new_did = true;
    warning_add(warnings,
                "no sound log of \"" SITE_DID_PATH
                "\" was found, so the site has a new DID of its own, which its "
                "clients must be told%s",
                survey->claim_count > 0 ? "" : "; nor was there any other log to check the phrase against");
    return identity_create(site, warnings, err);
}

static bool make_site(struct job *job, json_t *warnings, struct error *err)
{
    struct setup setup = job->recovery->setup;
    setup.make_identity = make_identity;
    setup.context = job;
    if (!check_fit(&job->survey, err))
        return false;
    json_auto_t *made = setup_site(&setup, err);
    if (!made)
        return false;
    json_array_extend(warnings, json_object_get(made, "warnings"));
    job->site = site_open(setup.home, err);
    return job->site != NULL;
}

static bool host_all(struct job *job, json_t *dids, struct error *err)
{
    AUTO(caller_free) struct caller caller = { 0 };
    AUTO(site_control_close) struct site_control control = { 0 };
    struct survey *survey = &job->survey;
    caller_local(job->site, &caller);
    if (!site_control_open(&control, job->site, &caller, err))
        return false;
    for (size_t i = 0, count = 0; i < survey->claim_count; i += count) {
        count = count_claims_to(survey, i, survey->claims[i].path);
        if (!recover_path(&control, survey, survey->claims + i, count, dids, err))
            return fail_within(err, err->code,
                               "stopped at %s; mend the cause, and run the same command again",
                               survey->claims[i].path);
    }
    return true;
}

static json_t *describe(const struct job *job, json_t *dids, json_t *warnings)
{
    json_t *lost = json_array();
    for (size_t i = 0; i < COUNT_OF(not_recovered); i++)
        json_array_append_new(lost, json_string(not_recovered[i]));
    json_array_extend(warnings, job->survey.warnings);
    json_t *result = json_object();
    json_set_text(result, "home", job->site->home);
    json_set_text(result, "url", job->site->url);
    json_set_text(result, "docroot", job->site->docroot);
    json_set_text(result, "did", job->site->did);
    json_object_update_new(result, json_pack("{s:b, s:O, s:O, s:o, s:O}", "new_did", job->new_did, "dids",
                                             dids, "problems", job->survey.problems, "not_recovered", lost,
                                             "warnings", warnings));
    return result;
}

json_t *recover_site(const struct recovery *recovery, struct error *err)
{
    AUTO(job_free) struct job job = { .recovery = recovery };
    job.survey = (struct survey){ .location = &job.location,
                                  .keyring = &job.keyring,
                                  .seen = json_object(),
                                  .problems = json_array(),
                                  .warnings = json_array() };
    for (size_t i = 0; i < recovery->setup.phrase_count; i++) {
        AUTO(seed_wipe) struct seed seed = { 0 };
        seed_from_phrase(&recovery->setup.phrases[i], &seed);
        keyring_add(&job.keyring, &seed);
    }
    json_auto_t *dids = json_array();
    json_auto_t *warnings = json_array();
    if (!location_of_url(recovery->setup.url, &job.location, NULL, err) || !resume(&job, err) ||
        !take_survey(&job, err) || (!job.site && !make_site(&job, warnings, err)) ||
        !host_all(&job, dids, err))
        return NULL;
    return describe(&job, dids, warnings);
}
