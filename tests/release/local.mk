# `make check-release`: what we ship, built afresh and installed. These tests are slow, and some need root, so they
# are no part of `make check`.

EXTRA_DIST += tests/release

RELEASE_SOURCE = $(srcdir)/tests/release
RELEASE_TESTS = $(patsubst $(RELEASE_SOURCE)/%.test.js,%,$(wildcard $(RELEASE_SOURCE)/*.test.js))

# The builds that the tests start are a user's own, so they inherit neither our flags nor our jobs.
check-release: all $(NODE_MODULES)
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL -u CFLAGS -u CONFIGURE_FLAGS DIDPRESS_BUILD='$(abs_builddir)' \
		node --test --test-reporter=spec --test-concurrency=$(JOBS) $(RELEASE_TESTS:%=$(RELEASE_SOURCE)/%.test.js)

.PHONY: check-release
