# `make bench` measures didpress beside its peers and the physical floors. BENCH names some sections only.

EXTRA_DIST += tests/bench

# Each section's own programs and peers.
BENCH_HELPERS =
BENCH_PEERS =
EXTRA_PROGRAMS = $(BENCH_HELPERS)
CLEANFILES += $(BENCH_HELPERS)

bench: all $(NODE_MODULES)
	@case '$(HARDENING_CFLAGS)' in *-fsanitize*) echo 'The benchmark needs a build without the sanitizers.' >&2; exit 1;; esac
	@$(MAKE) $(AM_MAKEFLAGS) -s all $(BENCH_HELPERS) $(BENCH_PEERS)
	@DIDPRESS_BUILD='$(abs_builddir)' node $(srcdir)/tests/bench/run.js $(BENCH)

.PHONY: bench
