#pragma once

#include "engine/cleaner/census.h"
#include "engine/log/committer.h"

namespace nilsim::engine {

// A segment that once failed a write is better than a volume that cannot be emptied or mounted.
enum class BadSegments { kSpare, kTakeBack };

// Puts the cleaner's questions to a policy. A policy's mistake must not cost data, so an answer
// keeps only candidates, and each once.
class Chooser {
 public:
  Chooser(BlockCache& cache, Metadata& metadata, Committer& committer, CleanerPolicy& policy)
      : metadata_(metadata), committer_(committer), policy_(policy), census_(cache, metadata) {}

  // Dirty, and not being written.
  Result<bool> is_reclaimable(SegmentNumber segment);

  Result<std::vector<SegmentNumber>> rank(bool is_emergency, const Retention& retention,
                                          BadSegments bad);
  Result<CleanerStep> step(const Retention& retention);

  void note_cleaned(const SegmentSurvey& survey);

 private:
  bool is_reclaimable(SegmentNumber segment, uint32_t flags, BadSegments bad) const;

  using Question = std::function<std::vector<SegmentNumber>(CleanerRequest&)>;
  Result<std::vector<SegmentNumber>> ask(const Question& question, const Retention& retention,
                                         BadSegments bad);

  Metadata& metadata_;
  Committer& committer_;
  CleanerPolicy& policy_;
  Census census_;
};

}  // namespace nilsim::engine
