# It links the static build's transfer, which no other test of this build runs.
check_PROGRAMS += tests/unit/net/test_outbound
TESTS += tests/unit/net/test_outbound
tests_unit_net_test_outbound_SOURCES = tests/unit/net/test_outbound.c publish/net/http/transfer_program.c $(UNIT_SUPPORT)
tests_unit_net_test_outbound_LDADD = libdidpress-net.a $(UNIT_LIBS)
