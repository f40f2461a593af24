# `make soak`: the race tests' storm at length. The sanitizers hold on to freed memory, so it has a plain build of its own.

EXTRA_DIST += tests/soak

SOAK_BUILD = $(abs_builddir)/soak-build

soak: $(NODE_MODULES)
	@$(MKDIR_P) '$(SOAK_BUILD)'
	cd '$(SOAK_BUILD)' && { test -f Makefile || '$(abs_top_srcdir)/configure' CC='$(CC)' CFLAGS=-O2; }
	$(MAKE) $(AM_MAKEFLAGS) -C '$(SOAK_BUILD)' all
	DIDPRESS_BUILD='$(SOAK_BUILD)' SOAK_WRITES='$(SOAK_WRITES)' SOAK_KILLS='$(SOAK_KILLS)' \
		node $(srcdir)/tests/soak/soak.test.js

clean-soak:
	rm -rf '$(SOAK_BUILD)'

.PHONY: soak clean-soak
