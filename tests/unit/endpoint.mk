ENDPOINT_TESTS = tests/unit/fcgi/test_http tests/unit/fcgi/test_rest tests/unit/fcgi/test_login tests/unit/fcgi/test_dispatch \
	tests/unit/fcgi/test_transport
check_PROGRAMS += $(ENDPOINT_TESTS)
TESTS += $(ENDPOINT_TESTS)

ENDPOINT_SUPPORT = tests/unit/support/endpoint_support.c tests/unit/support/endpoint_support.h $(UNIT_SUPPORT)

tests_unit_fcgi_test_http_SOURCES = tests/unit/fcgi/test_http.c $(UNIT_SUPPORT)
tests_unit_fcgi_test_http_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_fcgi_test_http_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_fcgi_test_rest_SOURCES = tests/unit/fcgi/test_rest.c $(ENDPOINT_SUPPORT)
tests_unit_fcgi_test_rest_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_fcgi_test_rest_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_fcgi_test_login_SOURCES = tests/unit/fcgi/test_login.c $(ENDPOINT_SUPPORT)
tests_unit_fcgi_test_login_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_fcgi_test_login_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_fcgi_test_dispatch_SOURCES = tests/unit/fcgi/test_dispatch.c $(ENDPOINT_SUPPORT)
tests_unit_fcgi_test_dispatch_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_fcgi_test_dispatch_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_fcgi_test_transport_SOURCES = tests/unit/fcgi/test_transport.c $(ENDPOINT_SUPPORT)
tests_unit_fcgi_test_transport_CPPFLAGS = $(ENDPOINT_CPPFLAGS) -DENDPOINT_PROGRAM='"$(abs_builddir)/didpress-fcgi"'
tests_unit_fcgi_test_transport_LDADD = libendpoint.a $(UNIT_LIBS)
