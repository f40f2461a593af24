# `make coverage`: the lines that the unit, property and end-to-end tests reach, in a build of its own. It needs gcovr.

COVERAGE_BUILD = $(abs_builddir)/coverage-build

# Some tests run the programs as another user, who cannot write the counts and must not say so.
coverage: $(NODE_MODULES)
	@command -v gcovr >/dev/null || { echo 'gcovr is needed; Debian has a package of that name.' >&2; exit 1; }
	@$(MKDIR_P) '$(COVERAGE_BUILD)'
	cd '$(COVERAGE_BUILD)' && { test -f Makefile || '$(abs_top_srcdir)/configure' CFLAGS='-O0 --coverage -fprofile-update=atomic'; }
	$(MAKE) $(AM_MAKEFLAGS) -C '$(COVERAGE_BUILD)' all
	find '$(COVERAGE_BUILD)' -name '*.gcda' -delete
	-GCOV_ERROR_FILE=/dev/null $(MAKE) $(AM_MAKEFLAGS) -k -C '$(COVERAGE_BUILD)' check-unit check-properties
	-GCOV_ERROR_FILE=/dev/null $(MAKE) $(AM_MAKEFLAGS) -C '$(COVERAGE_BUILD)' check-e2e
	@cd '$(COVERAGE_BUILD)' && for part in publish fcgi; do \
		gcovr --root . --filter "$$(cd '$(abs_top_srcdir)' && pwd)/$$part/" --gcov-ignore-parse-errors \
			--output ../coverage-$$part.txt $$part 2>gcovr.log || { cat gcovr.log; exit 1; }; \
		echo "$$part/:" $$(grep '^TOTAL' ../coverage-$$part.txt)". Each file's missing lines are in coverage-$$part.txt."; \
	done

clean-coverage:
	rm -rf '$(COVERAGE_BUILD)' coverage-*.txt

.PHONY: coverage clean-coverage
