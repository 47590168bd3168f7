#include "scenarios/findings/story_parts.h"

#include <algorithm>
#include <ranges>
#include <stdexcept>

#include <fmt/core.h>

#include "engine/format/log.h"
#include "engine/format/superblock.h"
#include "scenarios/cases/loss_text.h"
#include "scenarios/images/segment_walk.h"
#include "simdisk/sim_clock.h"

namespace nilsim::scenario {
namespace {

std::string log_contents(const format::LogHeader& header) {
  if (header.has(format::kLogDataOnly)) return "data-only log";
  return fmt::format("{}{}checkpoint {}", header.has(format::kLogHasSuperRoot) ? "" : "part of ",
                     header.has(format::kLogFromCleaner) ? "cleaner's " : "",
                     CheckpointNumber{header.ss_cno});
}

Result<images::SegmentMap> read_segment_map(BlockDevice& disk, const Protocol& protocol,
                                            const Story& story) try {
  const simdisk::SimClock clock;
  const Volume volume = TRY(Volume::mount(disk, clock, {.read_only = true, .protocol = protocol}));
  std::vector<uint64_t> last_bytes;
  for (const Story::Request* each : story.damaged_requests())
    last_bytes.push_back(each->offset + each->length - 1);
  images::SegmentMap map = TRY(images::blank_segment_map(volume, last_bytes));
  TRY(images::visit_segments(volume, {}, [&](const SegmentInfo& segment) -> Result<bool> {
    map.add(segment);
    return true;
  }));
  return map;
} catch (const std::logic_error& error) {
  // The finding may be that this very disk fails one of the engine's assertions.
  return fail(EIO, error.what());
}

}  // namespace

std::string contents_of(uint64_t offset, Bytes head) {
  if (offset <= format::kPrimarySuperblockOffset) return "superblock 1";
  if (head.size() >= sizeof(format::Superblock) &&
      format::verify(format::view<format::Superblock>(head)))
    return "superblock 2";
  if (head.size() >= sizeof(format::LogHeader)) {
    const auto& header = format::view<format::LogHeader>(head);
    if (header.ss_magic == format::kLogMagic) return log_contents(header);
  }
  return "write";
}

void assign_fates(const std::vector<Story::Request*>& requests, const simdisk::CrashPlan& plan) {
  using Request = Story::Request;
  bool is_flushed = false;
  for (Request* const request : std::views::reverse(requests)) {
    const bool is_flush = request->kind == Request::Kind::kFlush;
    if (request->number == plan.moment) {
      request->fate = Request::Fate::kUnfinished;
    } else if (is_flush) {
      is_flushed = true;
    } else if (!is_flushed && !request->is_forced) {
      request->fate = Request::Fate::kKept;
    }
    if (is_flush) continue;
    const auto loss = std::ranges::find(plan.losses, request->number, &simdisk::Loss::event);
    if (loss != plan.losses.end()) {
      request->fate = loss->is_total() ? Request::Fate::kLost : Request::Fate::kTorn;
      request->harm = fate_of(*loss);
      request->sectors = sector_letters(*loss);
    }
    const auto breach = std::ranges::find(plan.breaches, request->number, &simdisk::Breach::event);
    if (breach != plan.breaches.end()) {
      request->fate = Request::Fate::kHarmed;
      request->harm = fate_of(*breach);
    }
  }
}

void map_segments(BlockDevice& disk, const Protocol& protocol, Story& story) {
  Result<images::SegmentMap> map = read_segment_map(disk, protocol, story);
  if (map) {
    story.segments = std::move(*map);
  } else if (!story.mount_error) {
    story.mount_error = map.error().describe();
  }
}

}  // namespace nilsim::scenario
