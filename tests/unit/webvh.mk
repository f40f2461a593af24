FORGE = tests/unit/forge.c tests/unit/forge.h $(UNIT_SUPPORT)

check_PROGRAMS += tests/unit/test_location
TESTS += tests/unit/test_location
tests_unit_test_location_SOURCES = tests/unit/test_location.c $(FORGE)
tests_unit_test_location_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/test_webvh_log
TESTS += tests/unit/test_webvh_log
tests_unit_test_webvh_log_SOURCES = tests/unit/test_webvh_log.c $(FORGE)
tests_unit_test_webvh_log_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/test_webvh_rules
TESTS += tests/unit/test_webvh_rules
tests_unit_test_webvh_rules_SOURCES = tests/unit/test_webvh_rules.c $(FORGE)
tests_unit_test_webvh_rules_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/test_webvh_vectors
TESTS += tests/unit/test_webvh_vectors
tests_unit_test_webvh_vectors_SOURCES = tests/unit/test_webvh_vectors.c $(FORGE)
tests_unit_test_webvh_vectors_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/test_webvh_whois
TESTS += tests/unit/test_webvh_whois
tests_unit_test_webvh_whois_SOURCES = tests/unit/test_webvh_whois.c $(FORGE)
tests_unit_test_webvh_whois_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/test_webvh_witness
TESTS += tests/unit/test_webvh_witness
tests_unit_test_webvh_witness_SOURCES = tests/unit/test_webvh_witness.c $(FORGE)
tests_unit_test_webvh_witness_LDADD = $(UNIT_LIBS)
