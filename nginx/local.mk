include publish/ops/counts.mk
