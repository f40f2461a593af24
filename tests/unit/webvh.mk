FORGE = tests/unit/support/forge.c tests/unit/support/forge.h $(UNIT_SUPPORT)

check_PROGRAMS += tests/unit/methods/test_location
TESTS += tests/unit/methods/test_location
tests_unit_methods_test_location_SOURCES = tests/unit/methods/test_location.c $(FORGE)
tests_unit_methods_test_location_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_log
TESTS += tests/unit/methods/test_webvh_log
tests_unit_methods_test_webvh_log_SOURCES = tests/unit/methods/test_webvh_log.c $(FORGE)
tests_unit_methods_test_webvh_log_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_rules
TESTS += tests/unit/methods/test_webvh_rules
tests_unit_methods_test_webvh_rules_SOURCES = tests/unit/methods/test_webvh_rules.c $(FORGE)
tests_unit_methods_test_webvh_rules_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_vectors
TESTS += tests/unit/methods/test_webvh_vectors
tests_unit_methods_test_webvh_vectors_SOURCES = tests/unit/methods/test_webvh_vectors.c $(FORGE)
tests_unit_methods_test_webvh_vectors_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_whois
TESTS += tests/unit/methods/test_webvh_whois
tests_unit_methods_test_webvh_whois_SOURCES = tests/unit/methods/test_webvh_whois.c $(FORGE)
tests_unit_methods_test_webvh_whois_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_witness
TESTS += tests/unit/methods/test_webvh_witness
tests_unit_methods_test_webvh_witness_SOURCES = tests/unit/methods/test_webvh_witness.c $(FORGE)
tests_unit_methods_test_webvh_witness_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/methods/test_webvh_threads
TESTS += tests/unit/methods/test_webvh_threads
tests_unit_methods_test_webvh_threads_SOURCES = tests/unit/methods/test_webvh_threads.c $(FORGE)
tests_unit_methods_test_webvh_threads_LDADD = $(UNIT_LIBS)
tests_unit_methods_test_webvh_threads_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=pthread_create

# The same test under ThreadSanitizer, which cannot share a build with the other sanitizers.
THREADS_FILES = $(tests_unit_methods_test_webvh_threads_SOURCES) \
	$(filter publish/base/% publish/crypto/% publish/methods/%,$(libdidpress_a_SOURCES))
THREADS_BUILT = $(patsubst %.c,.threads/%.o,$(sort $(filter %.c,$(THREADS_FILES))))
CLEANFILES += $(THREADS_BUILT) .threads/test

.threads/%.o: %.c $(filter %.h,$(THREADS_FILES)) $(BUILT_SOURCES)
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(CC) $(AM_CPPFLAGS) $(CMOCKA_CFLAGS) -std=gnu11 -O1 -g -fsanitize=thread -c -o $@ $<

.threads/test: $(THREADS_BUILT)
	$(AM_V_CCLD)$(CC) -fsanitize=thread -Wl,--wrap=pthread_create -o $@ $^ $(filter-out %.a,$(UNIT_LIBS))

check-threads: .threads/test
	TSAN_OPTIONS=halt_on_error=1 .threads/test
