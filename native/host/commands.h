/* Carrying out what the worker asks for. */
#pragma once

#include "state.h"

/* Carries out one of the worker's records. `answer` is set if it was a question. */
void sdits_command_run(SditsElement *self, const SditsRecord *record, GstStructure **answer);
