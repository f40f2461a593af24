CRYPTO_TESTS = tests/unit/test_crypto tests/unit/test_documents tests/unit/test_envelope \
	tests/unit/test_envelope_checks tests/unit/test_envelope_vectors tests/unit/test_webplus
check_PROGRAMS += $(CRYPTO_TESTS)
TESTS += $(CRYPTO_TESTS)
ENVELOPE_PARTIES = tests/unit/parties.c tests/unit/parties.h

tests_unit_test_crypto_SOURCES = tests/unit/test_crypto.c $(UNIT_SUPPORT)
tests_unit_test_crypto_LDADD = $(UNIT_LIBS)
tests_unit_test_documents_SOURCES = tests/unit/test_documents.c $(UNIT_SUPPORT)
tests_unit_test_documents_LDADD = $(UNIT_LIBS)
tests_unit_test_envelope_SOURCES = tests/unit/test_envelope.c $(ENVELOPE_PARTIES) $(UNIT_SUPPORT)
tests_unit_test_envelope_LDADD = $(UNIT_LIBS)
tests_unit_test_envelope_checks_SOURCES = tests/unit/test_envelope_checks.c $(ENVELOPE_PARTIES) $(UNIT_SUPPORT)
tests_unit_test_envelope_checks_LDADD = $(UNIT_LIBS)
tests_unit_test_envelope_vectors_SOURCES = tests/unit/test_envelope_vectors.c $(UNIT_SUPPORT)
tests_unit_test_envelope_vectors_LDADD = $(UNIT_LIBS)
tests_unit_test_webplus_SOURCES = tests/unit/test_webplus.c $(UNIT_SUPPORT)
tests_unit_test_webplus_LDADD = $(UNIT_LIBS)
