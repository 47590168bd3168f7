#include "workloads/mount_change.h"

#include <algorithm>
#include <array>

namespace nilsim::workload {
namespace {

struct MountOption {
  std::string_view name;
  void (*set)(MountChange&);
  bool (*is_set)(const MountChange&);
};

template <auto Field, auto Value>
constexpr MountOption mount_option(std::string_view name) {
  return {name, [](MountChange& change) { change.*Field = Value; },
          [](const MountChange& change) { return change.*Field == Value; }};
}

constexpr std::array kMountOptions{
    mount_option<&MountChange::read_only, true>("ro"),
    mount_option<&MountChange::read_only, false>("rw"),
    mount_option<&MountChange::barrier, true>("barrier"),
    mount_option<&MountChange::barrier, false>("nobarrier"),
    mount_option<&MountChange::discard, true>("discard"),
    mount_option<&MountChange::discard, false>("nodiscard"),
    mount_option<&MountChange::strict, false>("order=relaxed"),
    mount_option<&MountChange::strict, true>("order=strict"),
    mount_option<&MountChange::errors, Errors::kContinue>("errors=continue"),
    mount_option<&MountChange::errors, Errors::kRemountReadOnly>("errors=remount-ro"),
    mount_option<&MountChange::errors, Errors::kPanic>("errors=panic"),
};

}  // namespace

Parsed<MountChange> parse_mount_change(std::string_view options) {
  MountChange change;
  for (size_t start = 0; start <= options.size();) {
    const size_t end = std::min(options.find(',', start), options.size());
    const std::string name = lower_case(options.substr(start, end - start));
    const auto* option = std::ranges::find(kMountOptions, name, &MountOption::name);
    if (option == kMountOptions.end()) {
      std::array<std::string_view, kMountOptions.size()> names;
      std::ranges::transform(kMountOptions, names.begin(), &MountOption::name);
      return refuse(unknown_word("mount option", name, names));
    }
    option->set(change);
    start = end + 1;
  }
  return change;
}

std::string to_text(const MountChange& change) {
  std::string text;
  for (const MountOption& option : kMountOptions) {
    if (option.is_set(change)) text.append(text.empty() ? "" : ",").append(option.name);
  }
  return text;
}

}  // namespace nilsim::workload
