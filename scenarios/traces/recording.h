// A base image and a log, read one flush interval at a time.
#pragma once

#include "scenarios/traces/interval.h"
#include "scenarios/traces/recorded_disk.h"
#include "scenarios/traces/survey.h"

namespace nilsim::traces {

struct RecordingFiles {
  std::filesystem::path base;
  std::filesystem::path log;
};

class Recording {
 public:
  // Opens both read-only, and surveys them.
  static Result<std::unique_ptr<Recording>> open(const RecordingFiles& files);

  const Survey& survey() const { return survey_; }

  // Moves on to the next interval; false after the last.
  Result<bool> advance();
  const Interval& interval() const { return interval_; }

  // As it is before the interval.
  RecordedDisk& disk() { return *disk_; }

  // One event for each of the interval's requests. It lasts until advance().
  Result<const simdisk::Trace*> load();

  // Starts again, and advances to the crash's interval. Fails if the disk's contract forbids it.
  Result<simdisk::CrashPlan> seek(const LogCrash& crash);

  // What a user should know of the part that has been read.
  std::vector<std::string> notes() const;

 private:
  Recording(simdisk::ImageFile base, simdisk::WriteLog log)
      : base_(std::move(base)), log_(std::move(log)) {}

  Result<> rewind();
  Result<> step();
  void settle();

  simdisk::ImageFile base_;
  simdisk::WriteLog log_;
  Survey survey_;
  std::optional<RecordedDisk> disk_;

  std::optional<simdisk::LogEntry> next_;  // the first entry that no interval has taken
  size_t stretch_ = 0;
  Mark mark_;
  Interval interval_;
  std::optional<simdisk::Trace> trace_;
  uint64_t splits_ = 0;
  uint64_t large_discards_ = 0;
};

}  // namespace nilsim::traces
