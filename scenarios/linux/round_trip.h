// Our image goes to Linux, which reads it, writes to it and cleans it; then it comes back.
#pragma once

#include "scenarios/linux/verdicts.h"

namespace nilsim::scenario {

// A volume that the engine made and unmounted, and what the model says that it holds.
struct Specimen {
  std::string name;
  std::shared_ptr<BlockDevice> disk;
  workload::Shape shape;
  model::Files files;
  model::Ledger ledger;
  uint64_t held_blocks = 0;  // by files and snapshots

  // Chooses the crash campaign that ends the trip.
  uint64_t seed = 0;
  size_t campaign_operations = 25;

  static Result<Specimen> of(const Case& generated);
};

struct RoundTrips {
  std::vector<Disagreement> disagreements;

  // Sums over the trips that were completed.
  std::map<uint64_t, uint64_t> images_by_block_size;
  uint64_t snapshots = 0;
  uint64_t linux_operations = 0;
  uint64_t reclaimed_segments = 0;  // that the engine wrote
  uint64_t moved_blocks = 0;        // likewise
  uint64_t filled = 0;              // images on which Linux met ENOSPC
  uint64_t partly_cleaned = 0;      // images too full for Linux to move all of
  uint64_t crash_states = 0;
};

// All in one boot. An error means that the check could not be made.
Result<RoundTrips> check_round_trips(const guest::Machine& machine,
                                     std::span<const Specimen> specimens);

}  // namespace nilsim::scenario
