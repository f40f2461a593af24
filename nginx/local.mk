# The templates become string literals, so that the installed program needs none of these files.
NGINX_TEMPLATES = \
	nginx/compress.conf \
	nginx/edge.conf \
	nginx/edge_did.conf \
	nginx/edge_log.conf \
	nginx/edge_proofs.conf \
	nginx/endpoint.conf \
	nginx/http.conf \
	nginx/json_reply.conf \
	nginx/pages.conf \
	nginx/redirect.conf \
	nginx/serve.conf \
	nginx/server.conf \
	nginx/site.conf \
	nginx/snippet.conf \
	nginx/tls.conf \
	nginx/uploads.conf \
	nginx/wallet.conf
NGINX_LITERALS = $(NGINX_TEMPLATES:nginx/%.conf=publish/webserver/nginx_%.inc)

NGINX_TEMPLATES += nginx/htaccess.conf nginx/htaccess_script.conf

EXTRA_DIST += $(NGINX_TEMPLATES)
BUILT_SOURCES += $(NGINX_LITERALS)
CLEANFILES += $(NGINX_LITERALS)

publish/webserver/nginx_%.inc: $(srcdir)/nginx/%.conf
	$(AM_V_GEN)$(MKDIR_P) publish/webserver && \
	$(SED) -e 's/[\\"?]/\\&/g' -e 's/^/"/' -e 's/$$/\\n"/' $< > $@.new && mv $@.new $@
