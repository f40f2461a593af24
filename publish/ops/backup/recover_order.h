/* For ops/backup/recover.c: telling from the logs in which order a site had its seeds. */
#pragma once

#include "ops/backup/recover_survey.h"

/*
 * Fills `order` with the indexes of the survey's keyring, the oldest seed first. The seed of the site's own
 * keys leads, those that DIDs took keys from are sorted by when they last did, and any other keeps its place.
 * False when such a one leaves it open which is the newest.
 */
bool recover_order_seeds(const struct survey *survey, size_t *order);
