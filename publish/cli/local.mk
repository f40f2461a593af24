include publish/cli/serve.mk
