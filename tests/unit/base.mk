check_PROGRAMS += tests/unit/base/test_base
TESTS += tests/unit/base/test_base
tests_unit_base_test_base_SOURCES = tests/unit/base/test_base.c $(UNIT_SUPPORT)
tests_unit_base_test_base_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/base/test_long_text
TESTS += tests/unit/base/test_long_text
tests_unit_base_test_long_text_SOURCES = tests/unit/base/test_long_text.c $(UNIT_SUPPORT)
tests_unit_base_test_long_text_LDADD = $(UNIT_LIBS)
