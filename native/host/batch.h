/* Turning queued input into one batch of records. */
#pragma once

#include "state.h"

/* Moves queued input into the mailbox. `passing` gets the events that bypass the worker. */
gboolean sdits_batch_fill(SditsElement *self, SditsMailbox *inbox, GPtrArray *passing);
