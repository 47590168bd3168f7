// What an operation returned, in a form that the model and every target share.
#pragma once

#include "oracles/model/listing.h"

namespace nilsim::model {

struct Outcome {
  int error = 0;        // an errno value
  std::string value{};  // from one of the functions below, or empty

  bool operator==(const Outcome&) const = default;
};

// For people: "success", "ENOENT", or the value.
std::string describe(const Outcome& outcome);

Outcome outcome_of_read(std::span<const std::byte> bytes);
Outcome outcome_of_readdir(std::vector<std::string> names);
Outcome outcome_of_stat(const Attributes& attributes, std::string link_target);

}  // namespace nilsim::model
