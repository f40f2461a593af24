CRYPTO_TESTS = tests/unit/crypto/test_crypto tests/unit/methods/test_documents tests/unit/envelope/test_envelope \
	tests/unit/envelope/test_envelope_checks tests/unit/envelope/test_envelope_vectors tests/unit/methods/test_webplus
check_PROGRAMS += $(CRYPTO_TESTS)
TESTS += $(CRYPTO_TESTS)
ENVELOPE_PARTIES = tests/unit/support/parties.c tests/unit/support/parties.h

tests_unit_crypto_test_crypto_SOURCES = tests/unit/crypto/test_crypto.c $(UNIT_SUPPORT)
tests_unit_crypto_test_crypto_LDADD = $(UNIT_LIBS)
tests_unit_methods_test_documents_SOURCES = tests/unit/methods/test_documents.c $(UNIT_SUPPORT)
tests_unit_methods_test_documents_LDADD = $(UNIT_LIBS)
tests_unit_envelope_test_envelope_SOURCES = tests/unit/envelope/test_envelope.c $(ENVELOPE_PARTIES) $(UNIT_SUPPORT)
tests_unit_envelope_test_envelope_LDADD = $(UNIT_LIBS)
tests_unit_envelope_test_envelope_checks_SOURCES = tests/unit/envelope/test_envelope_checks.c $(ENVELOPE_PARTIES) $(UNIT_SUPPORT)
tests_unit_envelope_test_envelope_checks_LDADD = $(UNIT_LIBS)
tests_unit_envelope_test_envelope_vectors_SOURCES = tests/unit/envelope/test_envelope_vectors.c $(UNIT_SUPPORT)
tests_unit_envelope_test_envelope_vectors_LDADD = $(UNIT_LIBS)
tests_unit_methods_test_webplus_SOURCES = tests/unit/methods/test_webplus.c $(UNIT_SUPPORT)
tests_unit_methods_test_webplus_LDADD = $(UNIT_LIBS)
