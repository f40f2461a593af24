/* Linked into a copy of a program, this writes a '+' to standard error for each Ed25519 signature checked. */
#include <sodium.h>
#include <stdio.h>

__typeof__(crypto_sign_verify_detached) real_verify __asm__("__real_crypto_sign_verify_detached");
__typeof__(crypto_sign_verify_detached) counted_verify __asm__("__wrap_crypto_sign_verify_detached");

int counted_verify(const unsigned char *signature, const unsigned char *message, unsigned long long len,
                   const unsigned char *key)
{
    (void)fputc('+', stderr);
    return real_verify(signature, message, len, key);
}

__typeof__(crypto_sign_final_verify) real_final_verify __asm__("__real_crypto_sign_final_verify");
__typeof__(crypto_sign_final_verify) counted_final_verify __asm__("__wrap_crypto_sign_final_verify");

int counted_final_verify(crypto_sign_state *state, const unsigned char *signature, const unsigned char *key)
{
    (void)fputc('+', stderr);
    return real_final_verify(state, signature, key);
}
