# `make fuzz` builds each tests/fuzz/NAME.c with libFuzzer, ASan and UBSan, and runs it for FUZZ_SECONDS;
# `make fuzz-NAME` does one. It starts from tests/fuzz/seeds/NAME/ and uses tests/fuzz/NAME.dict, where they exist.

FUZZ_SECONDS ?= 10
FUZZ_CC = clang
FUZZ_CFLAGS = -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_DIR = fuzzing
FUZZ_SOURCE_DIR = $(srcdir)/tests/fuzz
FUZZ_TARGETS = $(basename $(notdir $(wildcard $(FUZZ_SOURCE_DIR)/*.c)))

# An archive of both programs' code, so that a target may call any parser and links only what it calls.
# It is built as without libcurl, so no input can make a target dial out.
FUZZED_FILES = $(filter-out tests/% %/main.c publish/net/transfer_curl.c publish/net/transfer_program.c,$(call source_files,*.c))
FUZZED_UNITS = $(FUZZED_FILES:%.c=$(FUZZ_DIR)/objects/%.o)
FUZZED_ARCHIVE = $(FUZZ_DIR)/objects/fuzzed.a

EXTRA_DIST += $(filter-out %.mk,$(patsubst $(srcdir)/%,%,$(wildcard $(FUZZ_SOURCE_DIR)/*)))

$(FUZZ_DIR)/objects/%.o: $(srcdir)/%.c | $(BUILT_SOURCES)
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(FUZZ_CC) $(WHOLE_TREE_CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(FUZZED_ARCHIVE): $(FUZZED_UNITS)
	$(AM_V_AR)rm -f $@ && $(AR) qcs $@ $^

$(FUZZ_DIR)/programs/%: $(FUZZ_DIR)/objects/tests/fuzz/%.o $(FUZZED_ARCHIVE)
	@$(MKDIR_P) $(@D)
	$(AM_V_CCLD)$(FUZZ_CC) $(FUZZ_CFLAGS) -fsanitize=fuzzer -o $@ $^ $(filter-out %.a,$(CORE_LIBS)) $(FCGI_LIBS)

fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzz-%: $(FUZZ_DIR)/programs/%
	@$(MKDIR_P) $(FUZZ_DIR)/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=10 -artifact_prefix=$(FUZZ_DIR)/$*- \
		$(addprefix -dict=,$(wildcard $(FUZZ_SOURCE_DIR)/$*.dict)) \
		$(FUZZ_DIR)/corpus/$* $(wildcard $(FUZZ_SOURCE_DIR)/seeds/$*) >$(FUZZ_DIR)/$*.log 2>&1 || \
		{ tail -n 60 $(FUZZ_DIR)/$*.log; exit 1; }
	@echo "  FUZZ     $*: $$(tail -n 1 $(FUZZ_DIR)/$*.log)"

-include $(FUZZED_UNITS:.o=.d) $(FUZZ_TARGETS:%=$(FUZZ_DIR)/objects/tests/fuzz/%.d)

.PRECIOUS: $(FUZZ_DIR)/programs/% $(FUZZ_DIR)/objects/%.o
.PHONY: fuzz
