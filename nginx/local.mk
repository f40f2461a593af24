# The templates become string literals, so that the installed program needs none of these files.
NGINX_TEMPLATES = nginx/http.conf nginx/json_reply.conf nginx/serve.conf nginx/site.conf
NGINX_LITERALS = $(NGINX_TEMPLATES:nginx/%.conf=publish/cli/nginx_%.inc)

NGINX_TEMPLATES += nginx/htaccess.conf nginx/htaccess_script.conf

EXTRA_DIST += $(NGINX_TEMPLATES)
BUILT_SOURCES += $(NGINX_LITERALS)
CLEANFILES += $(NGINX_LITERALS)

publish/cli/nginx_%.inc: $(srcdir)/nginx/%.conf
	$(AM_V_GEN)$(MKDIR_P) publish/cli && \
	$(SED) -e 's/[\\"?]/\\&/g' -e 's/^/"/' -e 's/$$/\\n"/' $< > $@.new && mv $@.new $@
