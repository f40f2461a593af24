# Seeded property tests: Node makes the cases and judges them, and the driver hands them to the library.

check_PROGRAMS += tests/property/driver
tests_property_driver_SOURCES = tests/property/driver.c
tests_property_driver_LDADD = $(CORE_LIBS)

EXTRA_DIST += $(patsubst $(srcdir)/%,%,$(wildcard $(srcdir)/tests/property/*.js))

check-properties: all $(NODE_MODULES)
	@$(MAKE) $(AM_MAKEFLAGS) tests/property/driver$(EXEEXT)
	DIDPRESS_BUILD='$(abs_builddir)' node --test --test-reporter=spec --test-concurrency=$(JOBS) \
		$(srcdir)/tests/property/*.test.js

.PHONY: check-properties
