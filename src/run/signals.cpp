#include "machstem/run/signals.hpp"

#include <atomic>
#include <csignal>

namespace machstem {
namespace {

std::atomic<int> noted_signal = 0;

std::atomic<bool> wants_checkpoint = false;

void note_signal(int number) {
  if (number == SIGUSR2) return void(wants_checkpoint = true);
  noted_signal = number;
}

}  // namespace

void catch_stop_signals() {
  for (const int number : {SIGUSR1, SIGUSR2, SIGTERM, SIGINT}) {
    struct sigaction action {};
    action.sa_handler = note_signal;
    action.sa_flags = static_cast<int>(SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0));
    ::sigaction(number, &action, nullptr);
  }
  // A closed log and a file size limit then show as failed writes.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool take_checkpoint_signal() { return wants_checkpoint.exchange(false); }

const char* caught_stop_signal() {
  const int number = noted_signal;
  if (number == 0) return nullptr;
  if (number == SIGUSR1) return "SIGUSR1";
  return number == SIGTERM ? "SIGTERM" : "SIGINT";
}

}  // namespace machstem
