EXTRA_DIST += tests/limits

limits: all $(NODE_MODULES)
	DIDPRESS_BUILD='$(abs_builddir)' node $(srcdir)/tests/limits/measure.js '$(LIMITS)'

.PHONY: limits
