EXTRA_DIST += docs

man_MANS = didpress-fcgi.8
CLEANFILES += didpress.1 didpress.1.part didpress-fcgi.8 didpress-mediator.8

if HAVE_MEDIATOR
man_MANS += didpress-mediator.8
endif

# didpress(1) is written by the program itself, which a cross build cannot run.
if !CROSS_COMPILING
man_MANS += didpress.1
endif

# LeakSanitizer fails any program that is traced, as in some build sandboxes.
didpress.1: $(srcdir)/docs/man/didpress.1.in didpress$(EXEEXT)
	$(AM_V_GEN)ASAN_OPTIONS=detect_leaks=0 ./didpress$(EXEEXT) __manual >$@.part && \
	$(SED) -e 's/[@]VERSION@/$(VERSION)/' -e '/^[@]DECLARATIONS@$$/{r $@.part' -e 'd;}' $< >$@.new && \
	rm $@.part && mv $@.new $@

didpress-%.8: $(srcdir)/docs/man/didpress-%.8.in Makefile
	$(AM_V_GEN)$(SED) -e 's/[@]VERSION@/$(VERSION)/' $< >$@.new && mv $@.new $@
