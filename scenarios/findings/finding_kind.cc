#include "scenarios/findings/finding_kind.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/log/recovery.h"
#include "workloads/text.h"

namespace nilsim::scenario {
namespace {

using simdisk::CrashPlan;
using simdisk::Event;
using simdisk::Loss;
using simdisk::Trace;

// The last log that recovery uses.
struct ChainEnd {
  format::Geometry geometry;
  uint64_t offset = 0;
  format::LogHeader header{};

  bool is_in(const Trace& trace, const Event& event) const {
    const uint64_t index = offset / trace.unit_bytes - event.first_unit;
    return index < event.units.size() &&
           std::ranges::equal(
               event.units[index].bytes().subspan(offset % trace.unit_bytes, sizeof header),
               std::as_bytes(std::span(&header, 1)));
  }
};

Result<ChainEnd> find_chain_end(BlockDevice& disk) {
  engine::Superblocks superblocks = TRY(engine::Superblocks::load(disk));
  engine::BlockCache cache(disk, superblocks.geometry(), 2);
  const format::Superblock& contents = superblocks.contents();
  std::optional<engine::Chain> chain = TRY(find_chain(
      cache, engine::cursor_of(contents), (contents.s_state & format::kStateClean) != 0));
  if (!chain && superblocks.fall_back())
    chain = TRY(find_chain(cache, engine::cursor_of(contents), false));
  if (!chain) return fail(EIO);
  const engine::Log& log = chain->last_needed();
  return ChainEnd{cache.geometry(), cache.geometry().byte_offset(log.start), log.header};
}

// The last event from `first` on that passes the test and of which the plan keeps anything.
template <class Test>
std::optional<size_t> last_kept(const Trace& trace, const CrashPlan& plan, size_t first,
                                const Test& test) {
  for (size_t at = std::min(plan.moment + 1, trace.events.size()); at-- > first;) {
    const auto loss = std::ranges::find(plan.losses, at, &Loss::event);
    const bool is_kept = loss == plan.losses.end() ? at < plan.moment : !loss->is_total();
    if (is_kept && test(trace.events[at])) return at;
  }
  return std::nullopt;
}

bool skips_a_log(const Trace& trace, const CrashPlan& plan, const ChainEnd& end, size_t end_event) {
  return std::ranges::any_of(plan.losses, [&](const Loss& loss) {
    const Event& event = trace.events[loss.event];
    const BlockNumber block{event.first_unit * trace.unit_bytes / end.geometry.block_size};
    return loss.event < end_event && !event.is_discard && end.geometry.holds_logs(block);
  });
}

bool replaces_data(BlockDevice& base, const Trace& trace, const Event& event) {
  if (event.units.empty()) return false;
  const auto overlaps = [&](const Event& earlier) {
    return !earlier.is_discard && earlier.first_unit < event.first_unit + event.units.size() &&
           event.first_unit < earlier.first_unit + earlier.units.size();
  };
  if (std::any_of(trace.events.data(), &event, overlaps)) return true;
  const Result<Block> before =
      base.read(event.first_unit * trace.unit_bytes, event.units.size() * trace.unit_bytes);
  return before && !is_all_zero(before->bytes());
}

}  // namespace

CrashShape shape_of(BlockDevice& base, const Trace& trace, const CrashPlan& plan,
                    BlockDevice& crashed) {
  if (!plan.breaches.empty()) return CrashShape::kBreach;
  if (const Result<ChainEnd> end = find_chain_end(crashed)) {
    const auto event =
        last_kept(trace, plan, 0, [&](const Event& e) { return end->is_in(trace, e); });
    if (event && skips_a_log(trace, plan, *end, *event)) return CrashShape::kGap;
    if (!event) {
      const Result<ChainEnd> earlier = find_chain_end(base);
      const auto order = [](const ChainEnd& each) {
        return std::pair(each.header.ss_seq.get(), each.offset);
      };
      if (earlier && order(*earlier) < order(*end)) return CrashShape::kLeftover;
    }
  }
  if (plan.losses.empty()) return CrashShape::kCut;
  const size_t after = plan.losses.front().event + 1;
  const auto destroys = [&](bool is_discard) {
    return last_kept(trace, plan, after, [&](const Event& each) {
      return each.is_discard == is_discard && replaces_data(base, trace, each);
    });
  };
  if (destroys(true)) return CrashShape::kDiscard;
  if (destroys(false)) return CrashShape::kOverwrite;
  return last_kept(trace, plan, after, [](const Event& each) { return !each.units.empty(); })
             ? CrashShape::kStray
             : CrashShape::kLostTail;
}

std::string kind_of(const model::Violation& violation, CrashShape shape) {
  const bool has_detail = (shape <= CrashShape::kLostTail || shape == CrashShape::kReordered) &&
                          !violation.detail.empty();
  return fmt::format("{}/{}{}", name_of(violation.invariant),
                     kCrashShapeNames.at(static_cast<size_t>(shape)),
                     has_detail ? "/" + workload::lower_case(violation.detail) : "");
}

bool has_same_cause(std::string_view kind, std::string_view other) {
  const auto shape = [](std::string_view each) { return each.substr(each.find('/') + 1); };
  const auto harms = std::span(kCrashShapeNames).subspan(static_cast<size_t>(CrashShape::kGap));
  return kind == other ||
         (shape(kind) == shape(other) && std::ranges::count(harms, shape(kind)) > 0);
}

std::vector<CrashPlan> plainer_crashes(const Trace& trace, const CrashPlan& plan) {
  if (plan.losses.empty()) return {};
  const size_t first = plan.losses.front().event;
  std::vector<CrashPlan> plainer{{first}};
  if (first == plan.moment) {
    // A tear may have lost only what the disk held already.
    if (trace.events[first].kind == Event::Kind::kWrite) plainer.push_back({first + 1});
    return plainer;
  }
  // The first is often a spare superblock, which nothing depends on.
  if (plan.losses.size() > 1) plainer.push_back({plan.losses[1].event});
  plainer.push_back({plan.moment});
  CrashPlan tail{plan.moment};
  for (size_t at = first; at < plan.moment; ++at) {
    if (trace.events[at].kind == Event::Kind::kWrite) tail.losses.push_back({at});
  }
  if (tail != plan) plainer.push_back(std::move(tail));
  return plainer;
}

}  // namespace nilsim::scenario
