// Signals that ask a run to save itself and stop.
#pragma once

namespace machstem {

/// From now on SIGUSR1, SIGTERM and SIGINT are only noted. A second SIGINT ends the process.
void catch_stop_signals();

/// The name of the signal that this rank has caught, or null.
const char* caught_stop_signal();

}  // namespace machstem
