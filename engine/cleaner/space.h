#pragma once

#include "engine/log/committer.h"

namespace nilsim::engine {

// How deep into the reserve a change may go. Each level leaves room for those after it, so that a
// full volume can be emptied, a snapshot dropped, and the result cleaned and recovered.
enum class Priority { kGrow, kShrink, kRelease, kClean };

// Counts space in payload blocks: what is left of a segment after its summaries.
class Space {
 public:
  // An allowance for what every checkpoint writes for itself: cpfile, sufile, DAT and super root.
  static constexpr uint64_t kCheckpointBlocks = 14;

  Space(Metadata& metadata, const LogWriter& writer) : metadata_(metadata), writer_(writer) {}

  uint64_t blocks_per_segment() const;
  Result<uint64_t> free_blocks() const;

  // The free blocks that it takes to accept a change that writes `written` blocks and lets go of
  // `released` ones, and then to commit it with all that is dirty already.
  uint64_t needed(Priority priority, uint64_t written, uint64_t released) const;

  uint64_t reserve(Priority priority) const;

  // The reserve for kGrow, were the volume to have this geometry.
  uint64_t growth_reserve(const format::Geometry& geometry) const;

 private:
  Metadata& metadata_;
  const LogWriter& writer_;
};

}  // namespace nilsim::engine
