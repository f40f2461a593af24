/* A notice to a watcher, read as its path, its DID and its body. A path's one spelling is stable, and stays
 * below the DID. */
#include "support/target.h"

#include "base/text.h"
#include "methods/webvh/notice.h"

#define KEY "z6Mkkqrx3SGL6ULyrVdLGAJNGJZ9p6NUtyNNCJukjTUb3Kcp"

static void check_names(const char *text)
{
    struct error err;
    char scid[MULTIHASH_TEXT_SIZE];
    REQUIRE(!webvh_scid_of_did(text, scid, &err) || strstr(text, scid));
    AUTO(text_free) char *path = webvh_resource_path(text, &err);
    AUTO(text_free) char *again = path ? webvh_resource_path(path, &err) : NULL;
    REQUIRE(!path || (text_equal(path, again) && *path != '/' && !strstr(path, "/../")));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    check_names(text);

    AUTO(webvh_state_free) struct webvh_state state = { .scid = "Qm1", .update_keys = json_pack("[s]", KEY) };
    json_auto_t *document =
        json_pack("{s:s, s:[{s:s, s:s, s:s}]}", "id", "did:webvh:Qm1:example.com", "authentication", "id",
                  "#key", "type", "Multikey", "publicKeyMultibase", KEY);
    struct webvh_notice_terms terms = { &state, document, "https://example.org/api/watcher", 64, 1700000000 };
    AUTO(text_free) char *signer = NULL;
    struct error err;
    bool passed = webvh_notice_check(bytes_of(data, size), &terms, &signer, &err);

    /* Nothing here has that key. */
    REQUIRE(!signer && (passed || err.message[0]));
    return 0;
}
