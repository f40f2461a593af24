check_PROGRAMS += tests/unit/ops/test_hosting tests/unit/ops/test_storage tests/unit/ops/test_control
TESTS += tests/unit/ops/test_hosting tests/unit/ops/test_storage tests/unit/ops/test_control
SITE_FIXTURE = tests/unit/support/site_fixture.c tests/unit/support/site_fixture.h $(UNIT_SUPPORT)
tests_unit_ops_test_hosting_SOURCES = tests/unit/ops/test_hosting.c $(SITE_FIXTURE)
tests_unit_ops_test_hosting_LDADD = $(UNIT_LIBS)
tests_unit_ops_test_storage_SOURCES = tests/unit/ops/test_storage.c $(SITE_FIXTURE)
tests_unit_ops_test_storage_LDADD = $(UNIT_LIBS)
tests_unit_ops_test_control_SOURCES = tests/unit/ops/test_control.c $(SITE_FIXTURE)
tests_unit_ops_test_control_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/ops/test_credential
TESTS += tests/unit/ops/test_credential
tests_unit_ops_test_credential_SOURCES = tests/unit/ops/test_credential.c $(UNIT_SUPPORT)
tests_unit_ops_test_credential_LDADD = $(UNIT_LIBS)
check_PROGRAMS += tests/unit/ops/test_keys
TESTS += tests/unit/ops/test_keys
tests_unit_ops_test_keys_SOURCES = tests/unit/ops/test_keys.c $(SITE_FIXTURE)
tests_unit_ops_test_keys_LDADD = $(UNIT_LIBS)

check_PROGRAMS += tests/unit/ops/test_watch
TESTS += tests/unit/ops/test_watch
tests_unit_ops_test_watch_SOURCES = tests/unit/ops/test_watch.c $(SITE_FIXTURE)
tests_unit_ops_test_watch_LDADD = $(UNIT_LIBS)
