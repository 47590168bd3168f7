#include "scenarios/traces/recording.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/images/signatures.h"

namespace nilsim::traces {
namespace {

using simdisk::ImageFile;
using simdisk::LogEntry;

constexpr uint64_t kLargestUnit = 4096;

bool is_large_discard(const LogEntry& entry) {
  return entry.is_discard && entry.length > kMostIntervalBytes;
}

}  // namespace

Result<std::unique_ptr<Recording>> Recording::open(const RecordingFiles& files) {
  ImageFile base = TRY(ImageFile::open(files.base, ImageFile::Access::kReadOnly));
  if (simdisk::WriteLog::open(files.base)) {
    return fail(EINVAL, fmt::format("{} is a dm-log-writes log; the base image comes first",
                                    files.base.string()));
  }
  if (const auto contents = images::recognise(base);
      contents && contents->kind == images::Contents::Kind::kCompressed) {
    return fail(EINVAL, fmt::format("{} is compressed with {}; unpack it first",
                                    files.base.string(), contents->name));
  }
  simdisk::WriteLog log = TRY(simdisk::WriteLog::open(files.log));
  std::unique_ptr<Recording> recording(new Recording(std::move(base), std::move(log)));
  recording->survey_ = TRY(traces::survey(recording->base_, files.base, recording->log_));
  TRY(recording->rewind());
  return recording;
}

Result<> Recording::rewind() {
  log_.rewind();
  disk_.emplace(base_, log_);
  next_ = TRY(log_.next_header());
  stretch_ = 0;
  mark_ = {};
  interval_ = {};
  trace_.reset();
  splits_ = large_discards_ = 0;
  return {};
}

Result<> Recording::step() {
  TRY(simdisk::check_fits(*next_, base_.size_bytes()));
  // Linux's own mark would hide the user's last.
  if (next_->is_mark && next_->mark != simdisk::kEndMark) mark_ = {mark_.ordinal + 1, next_->mark};
  next_ = TRY(log_.next_header());
  return {};
}

void Recording::settle() {
  for (size_t i = 0; i < interval_.requests.size(); ++i) {
    const LogEntry& request = interval_.requests[i];
    disk_->apply(request);
    if (!trace_ || request.is_discard) continue;
    const std::vector<Block>& units = trace_->events[i].units;
    for (size_t unit = 0; unit < units.size(); ++unit)
      disk_->remember(request.offset + unit * trace_->unit_bytes, units[unit]);
  }
  trace_.reset();
}

Result<bool> Recording::advance() {
  TRY(disk_->health());
  settle();
  interval_ = {.follows_on = interval_.leads_on};
  if (stretch_ == survey_.stretches.size()) return false;
  const Stretch& stretch = survey_.stretches[stretch_];
  const auto is_before = [&](uint64_t entry) { return next_ && next_->number < entry; };
  while (is_before(stretch.first_entry)) {
    disk_->apply(*next_);
    TRY(step());
  }

  uint64_t bytes = 0;
  uint64_t alignment = std::min<uint64_t>(stretch.block_size, kLargestUnit);
  std::vector<LogEntry>& requests = interval_.requests;
  while (is_before(stretch.end_entry)) {
    const bool is_full = next_->length > 0 && (requests.size() == kMostIntervalRequests ||
                                               bytes + next_->length > kMostIntervalBytes);
    if (!requests.empty() && (next_->is_flush || is_full)) {
      splits_ += next_->is_flush || is_large_discard(*next_) ? 0 : 1;
      break;
    }
    if (is_large_discard(*next_)) {
      disk_->apply(*next_);
      interval_.follows_on = false;
      ++large_discards_;
    } else if (next_->length > 0) {
      requests.push_back(*next_);
      interval_.marks.push_back(mark_);
      bytes += next_->length;
      alignment |= next_->offset | next_->length;
    }
    TRY(step());
  }
  interval_.marks.push_back(mark_);
  interval_.end_entry = next_ ? next_->number : survey_.entries;
  interval_.unit_bytes = uint64_t{1} << std::countr_zero(alignment);
  interval_.leads_on = is_before(stretch.end_entry);
  stretch_ += interval_.leads_on ? 0 : 1;
  return true;
}

Result<const simdisk::Trace*> Recording::load() {
  if (trace_) return &*trace_;
  simdisk::Trace trace{interval_.unit_bytes};
  simdisk::Overlay so_far(*disk_, trace.unit_bytes);
  for (LogEntry request : interval_.requests) {
    if (request.has_payload())
      request.payload = TRY(log_.read(request.payload_offset, request.length));
    trace.events.push_back(std::move(TRY(simdisk::to_events(request, so_far)).back()));
  }
  return &trace_.emplace(std::move(trace));
}

Result<simdisk::CrashPlan> Recording::seek(const LogCrash& crash) {
  if (crash.entry > survey_.entries) {
    return fail(EINVAL, fmt::format("the crash is at entry {}, but the log has only {}",
                                    crash.entry, survey_.entries));
  }
  const auto spans = [&](const Stretch& each) {
    return each.first_entry <= crash.entry && crash.entry <= each.end_entry;
  };
  if (std::ranges::none_of(survey_.stretches, spans))
    return fail(EINVAL, fmt::format("the crash is at entry {}, during mkfs", crash.entry));
  TRY(rewind());
  while (TRY(advance())) {
    const std::optional<simdisk::CrashPlan> plan = interval_.plan_of(crash);
    if (plan && simdisk::check_plan(*TRY(load()), *plan)) return *plan;
    if (interval_.end_entry > crash.entry) break;
  }
  return fail(EINVAL, fmt::format("a crash at entry {} cannot do that: it can lose or tear only "
                                  "the unforced requests since the last flush, listed in order, "
                                  "and a tear names all of a request's sectors",
                                  crash.entry));
}

std::vector<std::string> Recording::notes() const {
  std::vector<std::string> notes;
  if (survey_.entries > log_.counted_entries()) {
    notes.push_back(
        fmt::format("the log's header counts {} entries, but {} are there, and are used",
                    log_.counted_entries(), survey_.entries));
  }
  uint64_t done = 0;
  for (const Stretch& stretch : survey_.stretches) {
    if (stretch.first_entry > done) {
      notes.push_back(fmt::format("entries {} to {} make a volume, and are not crashed", done,
                                  stretch.first_entry - 1));
    }
    done = stretch.end_entry;
  }
  if (done < survey_.entries)
    notes.push_back(fmt::format("from entry {} on, an mkfs is under way; it is not crashed", done));
  if (survey_.flushes == 0 && survey_.entries > 0)
    notes.emplace_back("the log has no flush, so a crash may lose any of its writes");
  if (splits_ > 0) {
    notes.push_back(
        fmt::format("writes were taken to be durable once {} MiB or {} requests had gone without "
                    "a flush (times: {})",
                    kMostIntervalBytes >> 20U, kMostIntervalRequests, splits_));
  }
  if (large_discards_ > 0) {
    notes.push_back(fmt::format("discards of over {} MiB were taken to be durable at once ({})",
                                kMostIntervalBytes >> 20U, large_discards_));
  }
  return notes;
}

}  // namespace nilsim::traces
