/* Every dialect and table of routes, for a program to hand to the router. */
#pragma once

#include "http/route.h"

extern const struct endpoint site_endpoint;
