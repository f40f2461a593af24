/* whois.vp, as JSON with Data Integrity proofs and as a JWT. */
#include "../support/forge.h"

#include "crypto/jws.h"
#include "crypto/proof.h"
#include "methods/webvh/whois.h"

#define TWIN "did:web:example.com"
#define CONTEXT "'https://www.w3.org/ns/credentials/v2'"
#define ABOUT_US "{'credentialSubject':{'id':'$DID'}}"
#define ABOUT_ANOTHER "{'credentialSubject':{'id':'did:web:example.org'}}"
#define PRESENTATION                                                                          \
    "{'@context':[" CONTEXT ",'urn:more'],'type':['VerifiablePresentation'],'holder':'$DID'," \
    "'verifiableCredential':[" ABOUT_ANOTHER "," ABOUT_US "]}"

static const struct forge forge = { .scid = FORGE_OTHER_HASH };

/* Key 1 authenticates, key 2 asserts and key 3 may do neither. */
static const char document_pattern[] =
    "{'id':'$DID','authentication':['#one'],'assertionMethod':['$DID#two'],'verificationMethod':["
    "{'id':'$DID#one','type':'Multikey','publicKeyMultibase':'$K1'},"
    "{'id':'#two','type':'Multikey','publicKeyMultibase':'$K2'},"
    "{'id':'#three','type':'Multikey','publicKeyMultibase':'$K3'}]}";

struct sample {
    const char *name;
    const char *patch;  /* of the presentation, before it is signed */
    const char *sealed; /* a patch of the proof, or the header of the JWT */
    const char *edit;   /* a patch after signing */
    int signer;         /* by default key 1 */
    enum error_code code;
    const char *words; /* of the refusal, or else of the warning that the proof went unchecked */
};

#define INVALID(text) .code = ERR_INVALID, .words = (text)
#define UNPROVEN(text) .code = ERR_PROOF_INVALID, .words = (text)

static const struct sample documents[] = {
    { .name = "signed for authentication" },
    { "signed for assertion", .signer = 2,
      .sealed = "{'proofPurpose':'assertionMethod','verificationMethod':'#two'}" },
    { "as the twin",
      .patch =
          "{'holder':{'id':'" TWIN "'},'verifiableCredential':{'credentialSubject':[{'id':'" TWIN "'}]}}",
      .sealed = "{'verificationMethod':'" TWIN "#one'}" },
    { "with the context in the proof", .sealed = "{'@context':[" CONTEXT ",'urn:more']}" },
    { "with a context added later", .patch = "{'@context':[" CONTEXT "]}",
      .sealed = "{'@context':[" CONTEXT "]}", .edit = "{'@context':[" CONTEXT ",'urn:more']}" },
    { "another kind of proof", .sealed = "{'cryptosuite':'eddsa-rdfc-2022'}", .words = "went unchecked" },
    { "no proof", .edit = "{'proof':'DROP'}", .words = "has no proof" },
    { "a foreign context", .sealed = "{'@context':['urn:more']}", UNPROVEN("@context") },
    { "changed after signing", .edit = "{'id':'urn:x'}", UNPROVEN("does not verify") },
    { "another's signature", .signer = 2, UNPROVEN("does not verify") },
    { "a key for another purpose", .signer = 2, .sealed = "{'verificationMethod':'#two'}",
      UNPROVEN("for the purpose") },
    { "a foreign key", .sealed = "{'verificationMethod':'$DID:sub#one'}", UNPROVEN("not a key of this DID") },
    { "another purpose", .sealed = "{'proofPurpose':'keyAgreement'}", UNPROVEN("must have the purpose") },
    { "a credential", .patch = "{'type':'VerifiableCredential'}", INVALID("wrap this credential") },
    { "another holder", .patch = "{'holder':'did:web:example.org'}", INVALID("not held by this DID") },
    { "no holder", .patch = "{'holder':'DROP'}", INVALID("not held by this DID") },
    { "about others only", .patch = "{'verifiableCredential':[" ABOUT_ANOTHER ",'x',7]}",
      INVALID("no credential about") },
    { "proofs past the limit", .edit = "{'proof':[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17]}",
      .code = ERR_TOO_LARGE, .words = "more than 16" },
};

static const struct sample tokens[] = {
    { .name = "VC-JOSE" },
    { "by an assertion key of the twin", .signer = 2, .sealed = "{'kid':'" TWIN "#two'}" },
    { "with a vp claim",
      .patch = "{'type':'DROP','holder':'DROP','verifiableCredential':'DROP','iss':'$DID','vp':{'type':'"
               "VerifiablePresentation','verifiableCredential':[" ABOUT_US "]}}" },
    { "issued by another", .patch = "{'iss':'did:web:example.org'}", INVALID("not held by this DID") },
    { "no kid", .sealed = "{}", UNPROVEN("\"kid\"") },
    { "a key with no purpose", .signer = 3, .sealed = "{'kid':'#three'}", UNPROVEN("for the purpose") },
    { "another's signature", .signer = 2, UNPROVEN("the JWT of the whois") },
};

static void assert_outcome(const struct sample *sample, const char *clean_text)
{
    json_auto_t *document = forge_json(&forge, document_pattern);
    json_auto_t *warnings = json_array();
    AUTO(text_free) char *upload = text_format("\ufeff%s%s", clean_text, *clean_text == '{' ? "" : "\r\n");
    AUTO(buffer_free) struct buffer clean = { 0 };
    bool checked = true;
    struct error err;
    bool accepted =
        webvh_whois_check(bytes_of_text(upload), document, &DEFAULT_LIMITS, &clean, &checked, warnings, &err);
    assert_int_equal(checked, sample->words == NULL);
    if (sample->code) {
        assert_refused(accepted, &err, sample->code, sample->words);
        assert_int_equal(clean.len, 0);
        return;
    }
    assert_ok(accepted, &err);
    assert_warned(warnings, sample->words);
    assert_string_equal(clean.text, clean_text);
}

static void assert_document_outcome(const struct sample *sample, json_t *presentation)
{
    json_t *proof = forge_json(&forge, "{'type':'DataIntegrityProof','cryptosuite':'eddsa-jcs-2022',"
                                       "'proofPurpose':'authentication','verificationMethod':'$DID#one'}");
    forge_patch(&forge, proof, sample->sealed);
    struct error err;
    assert_ok(proof_sign(presentation, proof, forge_key(sample->signer ? sample->signer : 1), &err), &err);
    json_object_set_new(presentation, "proof", proof);
    forge_patch(&forge, presentation, sample->edit);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, presentation);
    assert_outcome(sample, text.text);
}

static void document_is_judged(void **row)
{
    const struct sample *sample = *row;
    json_auto_t *presentation = forge_json(&forge, PRESENTATION);
    forge_patch(&forge, presentation, sample->patch);
    assert_document_outcome(sample, presentation);
}

static char *token_of(const char *claims_pattern, const struct sample *sample)
{
    json_auto_t *claims = forge_json(&forge, claims_pattern);
    forge_patch(&forge, claims, sample->patch);
    json_auto_t *header = forge_json(&forge, sample->sealed ? sample->sealed : "{'kid':'$DID#one'}");
    struct buffer token = { 0 };
    struct error err;
    assert_ok(jws_sign(forge_key(sample->signer ? sample->signer : 1), header, claims, &token, &err), &err);
    return buffer_take(&token);
}

static void token_is_judged(void **row)
{
    AUTO(text_free) char *token = token_of(PRESENTATION, *row);
    assert_outcome(*row, token);
    AUTO(text_free) char *enveloped = text_format(
        "{\"type\":\"EnvelopedVerifiablePresentation\",\"id\":\"data:application/vp+jwt,%s\"}", token);
    assert_outcome(*row, enveloped);
}

static void credentials_may_be_tokens(void **unused)
{
    (void)unused;
    static const char *const claims[] = { ABOUT_US, "{'sub':'$DID'}", "{'vc':" ABOUT_US "}", ABOUT_ANOTHER };
    const struct sample sound = { 0 };
    const struct sample foreign = { INVALID("no credential about") };
    for (size_t i = 0; i < COUNT_OF(claims); i++) {
        AUTO(text_free) char *token = token_of(claims[i], &sound);
        json_auto_t *forms = json_pack("[s, {s:s, s:s++}]", token, "type", "EnvelopedVerifiableCredential",
                                       "id", "data:application/vc+sd-jwt,", token, "~WyJhIl0~");
        for (size_t form = 0; form < json_array_size(forms); form++) {
            json_auto_t *presentation = forge_json(&forge, PRESENTATION);
            json_object_set(presentation, "verifiableCredential", json_array_get(forms, form));
            assert_document_outcome(i + 1 < COUNT_OF(claims) ? &sound : &foreign, presentation);
        }
    }
}

static void other_uploads_are_refused(void **unused)
{
    (void)unused;
    assert_outcome(&(struct sample){ INVALID("neither a JSON presentation nor a JWT") }, "hello");
    assert_outcome(&(struct sample){ INVALID("cut off") }, "{\"type\":");
    AUTO(text_free) char *large = text_format("{%*s}", (int)DEFAULT_FILE_BYTES, "");
    assert_outcome(&(struct sample){ .code = ERR_TOO_LARGE, .words = "larger than the limit" }, large);

    /* The header is {"alg":"none","kid":"#one"}. */
    AUTO(text_free) char *token = token_of(PRESENTATION, &(struct sample){ 0 });
    AUTO(text_free) char *unsigned_token =
        text_format("eyJhbGciOiJub25lIiwia2lkIjoiI29uZSJ9%s", strchr(token, '.'));
    assert_outcome(&(struct sample){ UNPROVEN("the JWT of the whois") }, unsigned_token);
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(credentials_may_be_tokens),
        cmocka_unit_test(other_uploads_are_refused),
    };
    return run_table(documents, document_is_judged) + run_table(tokens, token_is_judged) +
               cmocka_run_group_tests(tests, NULL, NULL) >
           0;
}
