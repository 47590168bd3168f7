#include "cli/interrupt.h"

#include <unistd.h>

#include <atomic>
#include <csignal>

namespace nilsim::cli {
namespace {

std::atomic<bool> has_signal_come = false;

void on_interrupt(int signal) {
  has_signal_come = true;
  std::signal(signal, SIG_DFL);
  constexpr std::string_view kHeard = "\nstopping; Ctrl-C again quits at once\n";
  if (::isatty(STDERR_FILENO) == 1)
    std::ignore = ::write(STDERR_FILENO, kHeard.data(), kHeard.size());
}

}  // namespace

void catch_interrupt() { std::signal(SIGINT, on_interrupt); }

bool is_interrupted() { return has_signal_come; }

Exit unless_interrupted(Exit exit) {
  if (is_interrupted() && exit == Exit::kNothingFound) std::raise(SIGINT);
  return exit;
}

}  // namespace nilsim::cli
