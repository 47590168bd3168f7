#include "engine/cleaner/chooser.h"

#include <algorithm>

namespace nilsim::engine {

Result<bool> Chooser::is_reclaimable(SegmentNumber segment) {
  return is_reclaimable(segment, TRY(metadata_.sufile().get(segment)).su_flags,
                        BadSegments::kSpare);
}

bool Chooser::is_reclaimable(SegmentNumber segment, uint32_t flags, BadSegments bad) const {
  return (flags & format::kSegmentDirty) != 0 &&
         ((flags & format::kSegmentError) == 0 || bad == BadSegments::kTakeBack) &&
         !committer_.writer().is_active(segment);
}

Result<std::vector<SegmentNumber>> Chooser::ask(const Question& question,
                                                const Retention& retention, BadSegments bad) {
  const format::Geometry& geometry = metadata_.geometry();
  const CheckpointNumber building = metadata_.dat().building();
  const auto age = [&](CheckpointNumber then) { return building - std::min(building, then); };
  CleanerRequest request{.candidates = {},
                         .contents = {},
                         .blocks_per_segment = geometry.blocks_per_segment,
                         .block_size = geometry.block_size,
                         .protection_age = age(retention.protected_from),
                         .snapshot_age = retention.held.empty() ? 0 : age(retention.held.front()),
                         .now_seconds = retention.now_seconds,
                         .protection_seconds = retention.protection_seconds,
                         .last_ordinary_write_seconds = committer_.last_ordinary_write_seconds()};

  std::vector<bool> is_open(geometry.segment_count);
  const uint64_t head = raw(committer_.writer().head().segment);
  for (uint64_t step = 1; step < geometry.segment_count; ++step) {
    const SegmentNumber segment{(head + step) % geometry.segment_count};
    const format::SegmentUsage usage = TRY(metadata_.sufile().get(segment));
    if (!is_reclaimable(segment, usage.su_flags, bad)) continue;
    request.candidates.push_back({segment, usage.su_lastmod, usage.su_nblocks});
    is_open[raw(segment)] = true;
  }
  const auto is_candidate = [&](SegmentNumber segment) {
    return raw(segment) < is_open.size() && is_open[raw(segment)];
  };

  std::optional<Error> error;
  request.contents = [&](SegmentNumber segment) -> SegmentContents {
    if (is_candidate(segment) && !error) {
      const Result<SegmentContents> contents = census_.contents(segment, retention);
      if (contents) return *contents;
      error = contents.error();
    }
    return {.current_blocks = geometry.blocks_per_segment};
  };
  const std::vector<SegmentNumber> answer = question(request);
  if (error) return Failure(*error);

  std::vector<SegmentNumber> accepted;
  for (const SegmentNumber segment : answer) {
    if (!is_candidate(segment)) continue;
    is_open[raw(segment)] = false;
    accepted.push_back(segment);
  }
  return accepted;
}

Result<std::vector<SegmentNumber>> Chooser::rank(bool is_emergency, const Retention& retention,
                                                 BadSegments bad) {
  const auto question = [&](CleanerRequest& request) {
    request.is_emergency = is_emergency;
    return policy_.rank(request);
  };
  return ask(question, retention, bad);
}

Result<CleanerStep> Chooser::step(const Retention& retention) {
  CleanerStep step;
  const auto question = [&](const CleanerRequest& request) {
    step = policy_.step(request);
    return step.segments;
  };
  step.segments = TRY(ask(question, retention, BadSegments::kSpare));
  return step;
}

void Chooser::note_cleaned(const SegmentSurvey& survey) {
  census_.forget(survey.segment);
  policy_.on_cleaned(survey.segment, survey.live.size());
}

}  // namespace nilsim::engine
