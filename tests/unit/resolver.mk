check_PROGRAMS += tests/unit/test_resolver
TESTS += tests/unit/test_resolver
tests_unit_test_resolver_SOURCES = tests/unit/test_resolver.c $(FORGE)
tests_unit_test_resolver_LDADD = $(UNIT_LIBS)
