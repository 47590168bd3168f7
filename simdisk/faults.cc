#include "simdisk/faults.h"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

namespace nilsim::simdisk {

Result<Faults> Faults::parse(std::string_view names) {
  Faults faults{false, false, false};
  for (size_t start = 0; start <= names.size();) {
    const size_t end = std::min(names.find(',', start), names.size());
    std::string name(names.substr(start, end - start));
    for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    bool is_known = name == "none";
    for (const FaultInfo& each : kFaults) {
      if (name != each.name && name != "all") continue;
      faults.*each.is_on = is_known = true;
    }
    if (!is_known) {
      return fail(EINVAL, fmt::format("unknown fault '{}'; the faults are {}", name,
                                      parse("all")->names()));
    }
    start = end + 1;
  }
  return faults;
}

std::string Faults::names() const {
  std::string names;
  for (const FaultInfo& each : kFaults) {
    if (this->*each.is_on) names += fmt::format("{}{}", names.empty() ? "" : ",", each.name);
  }
  return names.empty() ? "none" : names;
}

}  // namespace nilsim::simdisk
