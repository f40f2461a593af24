check_PROGRAMS += tests/unit/test_access_log tests/unit/test_counts
TESTS += tests/unit/test_access_log tests/unit/test_counts
tests_unit_test_access_log_SOURCES = tests/unit/test_access_log.c $(UNIT_SUPPORT)
tests_unit_test_access_log_LDADD = $(UNIT_LIBS)
tests_unit_test_counts_SOURCES = tests/unit/test_counts.c $(SITE_FIXTURE)
tests_unit_test_counts_LDADD = $(UNIT_LIBS)
