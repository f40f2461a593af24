check_PROGRAMS += tests/unit/ops/test_access_log tests/unit/ops/test_counts
TESTS += tests/unit/ops/test_access_log tests/unit/ops/test_counts
tests_unit_ops_test_access_log_SOURCES = tests/unit/ops/test_access_log.c $(UNIT_SUPPORT)
tests_unit_ops_test_access_log_LDADD = $(UNIT_LIBS)
tests_unit_ops_test_counts_SOURCES = tests/unit/ops/test_counts.c $(SITE_FIXTURE)
tests_unit_ops_test_counts_LDADD = $(UNIT_LIBS)
