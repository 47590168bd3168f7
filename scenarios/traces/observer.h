// Recovers a recording's crash states by Linux's rules, and reads what comes of them.
#pragma once

#include <list>

#include <boost/unordered/unordered_flat_set.hpp>

#include "scenarios/judging/observation.h"
#include "simdisk/overlay.h"
#include "simdisk/sim_clock.h"

namespace nilsim::traces {

struct Recovered {
  RecoveryReport report;
  std::shared_ptr<const scenario::Observation> seen;
};

// Most states recover to a disk that differs from an earlier one only in blocks that nothing leads
// to, and are not read again. Unlike scenario::Memos, this holds none of the blocks that it read
// from the durable disk, which may be larger than memory.
class Observer {
 public:
  Observer(int64_t now_seconds, bool reuse);

  // `crashed` is stacked on `durable`, and neither changes. An error is the volume's fault.
  Result<Recovered> recover(simdisk::Overlay& crashed, simdisk::Overlay& durable);

  // For a closer look. It writes to `disk`.
  Result<Volume> mount(BlockDevice& disk) const;

  // Call one of these before the durable disk changes: the first if it is to become `next`, which
  // is stacked on it.
  void move_on(simdisk::Overlay& next, simdisk::Overlay& durable);
  void forget() { memos_.clear(); }

 private:
  struct Memo {
    // Every unit that was read. Those that are not in `contents` were the durable disk's.
    boost::unordered_flat_set<uint64_t> units;
    boost::unordered_flat_map<uint64_t, Block> contents;
    size_t unit_bytes = 0;
    bool trusts_cursor = false;
    std::shared_ptr<const scenario::Observation> seen;

    bool holds_for(simdisk::Overlay& disk, std::span<const uint64_t> above,
                   simdisk::Overlay& durable) const;
  };

  Result<std::shared_ptr<const scenario::Observation>> observe(simdisk::Overlay& disk,
                                                               simdisk::Overlay& durable,
                                                               bool trusts_cursor);

  simdisk::SimClock clock_;
  std::optional<checker::Cache> checked_logs_;  // only with reuse
  std::list<Memo> memos_;                       // the last used first
};

}  // namespace nilsim::traces
