/* The abstract element that every definition derives from. */
#pragma once

#include "state.h"

#define SDITS_TYPE_ELEMENT (sdits_element_get_type())
GType sdits_element_get_type(void);
