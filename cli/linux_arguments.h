#pragma once

#include "cli/search.h"
#include "scenarios/linux/linux_options.h"

namespace nilsim::cli {

// Adds --kernel, --hang-after and --no-confirm.
inline std::vector<Option> with_linux_options(std::vector<Option> options,
                                              scenario::LinuxOptions& target) {
  options.push_back(
      value("--kernel", "KERNEL",
            "6.12, or your own User Mode Linux, bzImage or build tree (Debian's User Mode Linux)",
            target.kernel, any_word));
  options.push_back(value("--hang-after", "30s",
                          "A guest that spends longer on one workload or image has hung",
                          target.hang_seconds, parse_duration));
  options.push_back({"--no-confirm", "", "Do not replay findings about Linux on the real driver",
                     Option::Arity::kFlag, [&target](const std::string& /*word*/) {
                       target.confirms = false;
                       return Result<>();
                     }});
  return options;
}

}  // namespace nilsim::cli
