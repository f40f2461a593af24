# `make bench` measures didpress beside its peers and the physical floors. BENCH names some sections only.

EXTRA_DIST += tests/bench

# Each section's own programs and peers.
BENCH_HELPERS =
BENCH_PEERS =
EXTRA_PROGRAMS = $(BENCH_HELPERS)
CLEANFILES += $(BENCH_HELPERS)

BENCH_HELPERS += tests/bench/verifier
BENCH_PEERS += interop-drivers
tests_bench_verifier_SOURCES = tests/bench/verifier.c
tests_bench_verifier_LDADD = $(CORE_LIBS)

bench: all $(NODE_MODULES)
	@case '$(HARDENING_CFLAGS)' in *-fsanitize*) echo 'The benchmark needs a build without the sanitizers.' >&2; exit 1;; esac
	@$(MAKE) $(AM_MAKEFLAGS) -s all $(BENCH_HELPERS) $(BENCH_PEERS)
	@DIDPRESS_BUILD='$(abs_builddir)' node $(srcdir)/tests/bench/run.js $(BENCH)

.PHONY: bench
