// Where the driver differs from the engine by design, and so is not held to the model.
#pragma once

#include "oracles/model/model.h"

namespace nilsim::scenario {

// The engine moves data out of the way of a shrink. Linux leaves that to nilfs-resize.
inline bool is_refused_shrink(const model::Rules& rules, const workload::Operation& operation,
                              int error) {
  return operation.kind == workload::Kind::kResize && (error == EBUSY || error == ENOSPC) &&
         !rules.is_read_only && rules.shape.segments_in(operation.length) < rules.shape.segments;
}

// Linux answers ENOENT to a trim that ends in a block that the sufile does not have yet. Its first
// block always exists, and describes at least this many segments.
inline bool is_refused_trim(const model::Rules& rules, const workload::Operation& operation,
                            int error) {
  const uint64_t first_block_segments = rules.shape.block_size / 16 - 2;
  return operation.kind == workload::Kind::kTrim && error == ENOENT &&
         operation.offset + operation.length > first_block_segments * rules.shape.segment_bytes();
}

}  // namespace nilsim::scenario
