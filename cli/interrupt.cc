#include "cli/interrupt.h"

#include <atomic>
#include <csignal>

namespace nilsim::cli {
namespace {

std::atomic<bool> has_signal_come = false;

void on_interrupt(int signal) {
  has_signal_come = true;
  std::signal(signal, SIG_DFL);
}

}  // namespace

void catch_interrupt() { std::signal(SIGINT, on_interrupt); }

bool is_interrupted() { return has_signal_come; }

Exit unless_interrupted(Exit exit) {
  if (is_interrupted() && exit == Exit::kNothingFound) std::raise(SIGINT);
  return exit;
}

}  // namespace nilsim::cli
