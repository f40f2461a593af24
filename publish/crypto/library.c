#include "crypto/library.h"

#include <openssl/err.h>
#include <stdio.h>
#include <stdlib.h>

void openssl_require(bool succeeded)
{
    if (succeeded)
        return;
    (void)fputs("didpress: OpenSSL is out of memory or lacks a standard algorithm\n", stderr);
    ERR_print_errors_fp(stderr);
    abort();
}

bool openssl_verdict(bool succeeded)
{
    if (!succeeded)
        ERR_clear_error();
    return succeeded;
}

void openssl_key_free(EVP_PKEY **key)
{
    EVP_PKEY_free(*key);
}

void openssl_key_context_free(EVP_PKEY_CTX **context)
{
    EVP_PKEY_CTX_free(*context);
}

void openssl_digest_context_free(EVP_MD_CTX **context)
{
    EVP_MD_CTX_free(*context);
}

void openssl_cipher_context_free(EVP_CIPHER_CTX **context)
{
    EVP_CIPHER_CTX_free(*context);
}
