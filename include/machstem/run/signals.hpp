// Signals that ask a run to save itself, and to stop or go on.
#pragma once

namespace machstem {

/// From now on SIGUSR1, SIGUSR2, SIGTERM and SIGINT are only noted. A second SIGINT ends the
/// process.
void catch_stop_signals();

/// The name of the signal that this rank has caught, or null.
const char* caught_stop_signal();

/// Whether this rank has caught SIGUSR2 since the last call.
bool take_checkpoint_signal();

}  // namespace machstem
