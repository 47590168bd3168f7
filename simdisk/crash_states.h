#pragma once

#include "simdisk/crash_plan.h"

namespace nilsim::simdisk {

struct CrashState {
  // A few units over the durable image. It may be written to, and is valid until the next build().
  Overlay disk;

  // Equal for equal contents, whatever plans led to them. The base's is 0.
  uint64_t fingerprint = 0;
};

// Builds the disks that crash plans leave, moving once through the trace.
class CrashStates {
 public:
  // `base` is the disk as it was before the trace. Both must outlive this.
  CrashStates(BlockDevice& base, const Trace& trace)
      : trace_(trace), durable_(base, trace.unit_bytes) {}

  // On a stack of overlays; see Overlay::on.
  CrashStates(Overlay&& empty, const Trace& trace) : trace_(trace), durable_(std::move(empty)) {}

  // Lets the readers of one state leave notes on its blocks for those of the next.
  void keep_notes(bool is_on) { keeps_notes_ = is_on; }

  // Plans must pass check_plan(), have no breaches, and come in order of their moments.
  Result<CrashState> build(const CrashPlan& plan);

  // What the last state was stacked on: the base with the first `settled_events()` of the trace.
  Overlay& durable() { return durable_; }
  const Trace& trace() const { return trace_; }
  size_t settled_events() const { return settled_; }

 private:
  using Hashes = boost::unordered_flat_map<uint64_t, uint64_t>;

  Result<> settle(size_t moment);
  Block shared(const Block& unit) const { return keeps_notes_ ? unit.with_notes() : unit; }

  // How the fingerprint changes if a durable unit is replaced by one with this hash.
  Result<uint64_t> fingerprint_change(uint64_t unit, uint64_t hash);

  const Trace& trace_;
  Overlay durable_;
  Hashes durable_hashes_;
  Hashes changed_hashes_;  // by the state in hand
  uint64_t durable_fingerprint_ = 0;
  size_t settled_ = 0;  // the events before this are in durable_
  size_t scanned_ = 0;
  bool keeps_notes_ = false;
};

}  // namespace nilsim::simdisk
