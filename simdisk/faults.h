#pragma once

#include <array>
#include <string>
#include <string_view>

#include "engine/result.h"

namespace nilsim::simdisk {

struct Faults {
  bool crash = true;    // power cut between two requests, with all earlier writes kept
  bool reorder = true;  // any subset of the volatile writes kept
  bool tear = true;     // part of a write kept
  bool eio = false;     // a read, write or flush fails, once or for good
  bool clock = false;   // time jumps either way

  // The disk breaks its contract.
  bool rot = false;          // a stored bit flips
  bool lost = false;         // a write that was durable is gone
  bool misdirect = false;    // a write lands somewhere else
  bool lying_flush = false;  // flushes and FUA make nothing durable

  // From names joined by commas, "all" or "none", and back.
  static Result<Faults> parse(std::string_view names);
  std::string names() const;

  bool operator==(const Faults&) const = default;
};

struct FaultInfo {
  std::string_view name;
  bool Faults::* is_on;
};

inline constexpr auto kFaults = std::to_array<FaultInfo>({{"crash", &Faults::crash},
                                                          {"reorder", &Faults::reorder},
                                                          {"tear", &Faults::tear},
                                                          {"eio", &Faults::eio},
                                                          {"clock", &Faults::clock},
                                                          {"rot", &Faults::rot},
                                                          {"lost", &Faults::lost},
                                                          {"misdirect", &Faults::misdirect},
                                                          {"lying-flush", &Faults::lying_flush}});

}  // namespace nilsim::simdisk
