ENDPOINT_TESTS = tests/unit/test_http tests/unit/test_rest tests/unit/test_login tests/unit/test_dispatch \
	tests/unit/test_transport
check_PROGRAMS += $(ENDPOINT_TESTS)
TESTS += $(ENDPOINT_TESTS)

ENDPOINT_SUPPORT = tests/unit/endpoint_support.c tests/unit/endpoint_support.h $(UNIT_SUPPORT)

tests_unit_test_http_SOURCES = tests/unit/test_http.c $(UNIT_SUPPORT)
tests_unit_test_http_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_test_http_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_test_rest_SOURCES = tests/unit/test_rest.c $(ENDPOINT_SUPPORT)
tests_unit_test_rest_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_test_rest_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_test_login_SOURCES = tests/unit/test_login.c $(ENDPOINT_SUPPORT)
tests_unit_test_login_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_test_login_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_test_dispatch_SOURCES = tests/unit/test_dispatch.c $(ENDPOINT_SUPPORT)
tests_unit_test_dispatch_CPPFLAGS = $(ENDPOINT_CPPFLAGS)
tests_unit_test_dispatch_LDADD = libendpoint.a $(UNIT_LIBS)

tests_unit_test_transport_SOURCES = tests/unit/test_transport.c $(ENDPOINT_SUPPORT)
tests_unit_test_transport_CPPFLAGS = $(ENDPOINT_CPPFLAGS) -DENDPOINT_PROGRAM='"$(abs_builddir)/didpress-fcgi"'
tests_unit_test_transport_LDADD = libendpoint.a $(UNIT_LIBS)
