check_PROGRAMS += tests/unit/methods/test_resolver
TESTS += tests/unit/methods/test_resolver
tests_unit_methods_test_resolver_SOURCES = tests/unit/methods/test_resolver.c $(FORGE)
tests_unit_methods_test_resolver_LDADD = $(UNIT_LIBS)
