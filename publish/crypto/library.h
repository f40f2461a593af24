/* For code that calls OpenSSL, which starts itself on first use, so a request that needs none pays nothing.
 */
#pragma once

#include <openssl/evp.h>
#include <stdbool.h>

/* For a call that no input can make fail, only a lack of memory or a broken installation. Ends the process.
 */
void openssl_require(bool succeeded);

/* For a call that bad input makes fail: clears OpenSSL's error queue, and returns `succeeded`. */
bool openssl_verdict(bool succeeded);

/* For AUTO. */
void openssl_key_free(EVP_PKEY **key);
void openssl_key_context_free(EVP_PKEY_CTX **context);
void openssl_digest_context_free(EVP_MD_CTX **context);
void openssl_cipher_context_free(EVP_CIPHER_CTX **context);
