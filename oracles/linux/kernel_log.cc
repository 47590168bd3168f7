#include "oracles/linux/kernel_log.h"

#include <syslog.h>

namespace nilsim::guest {
namespace {

bool is_complaint(const LogLine& line, Excuses excuses) {
  const auto says = [&](std::string_view words) {
    return line.text.find(words) != std::string::npos;
  };
  // A busy host delays the guest's timer, and a quick one attaches loop devices faster than the
  // kernel cares to announce.
  if (says("hrtimer: interrupt took") || says("set_capacity_and_notify: ")) return false;
  if (says("segctord starting")) return false;
  if (excuses.unclean_volume &&
      (says("mounting unchecked fs") || says("recovery complete") || says("): salvaged "))) {
    return false;
  }
  if (excuses.torn_superblock && says("broken superblock, retrying with spare")) return false;
  if (excuses.error_mark && says("mounting fs with errors")) return false;
  if (excuses.refused_snapshot_mount &&
      (says("checkpoint is not a snapshot") || says("invalid checkpoint number 0"))) {
    return false;
  }
  return line.priority <= LOG_WARNING || says("NILFS");
}

}  // namespace

std::vector<std::string> complaints(const std::vector<LogLine>& log, Excuses excuses) {
  std::vector<std::string> found;
  for (const LogLine& line : log) {
    if (is_complaint(line, excuses)) found.push_back(line.text);
  }
  return found;
}

}  // namespace nilsim::guest
