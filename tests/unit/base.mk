check_PROGRAMS += tests/unit/test_base
TESTS += tests/unit/test_base
tests_unit_test_base_SOURCES = tests/unit/test_base.c $(UNIT_SUPPORT)
tests_unit_test_base_LDADD = $(UNIT_LIBS)
