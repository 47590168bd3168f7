// Reads the logs of Linux's dm-log-writes, one entry at a time.
//
// Ordinary writes and discards appear in the order in which they completed, just before the flush
// that covers them. FUA writes and marks appear at once, so they overtake unflushed writes.
#pragma once

#include <optional>

#include "simdisk/image_file.h"
#include "simdisk/sim_disk.h"

namespace nilsim::simdisk {

struct LogEntry {
  uint64_t number = 0;  // from 0

  bool is_flush = false;  // before its data, if it has any
  bool is_forced = false;
  bool is_discard = false;
  bool is_mark = false;
  bool is_metadata = false;

  // On the recorded device, in bytes. The length is 0 for a mark and for a bare flush.
  uint64_t offset = 0;
  uint64_t length = 0;

  uint64_t payload_offset = 0;  // in the log
  Block payload{};              // null for a discard, and from next_header()
  std::string mark{};           // any bytes

  bool has_payload() const { return length > 0 && !is_discard; }
};

// The mark that Linux adds when the recording device is removed.
inline constexpr std::string_view kEndMark = "dm-log-writes-end";

// Errors name the file, the entry and the cause.
class WriteLog {
 public:
  static Result<WriteLog> open(const std::filesystem::path& path);

  uint32_t sector_bytes() const { return sector_bytes_; }

  // Linux refreshes this count only after a FUA write or a mark. So reading goes on past it, up to
  // the end mark or to the first thing that is no whole entry.
  uint64_t counted_entries() const { return counted_entries_; }

  // Nothing after the last entry.
  Result<std::optional<LogEntry>> next();
  Result<std::optional<LogEntry>> next_header();
  void rewind();

  // Any part of a payload.
  Result<Block> read(uint64_t log_offset, size_t length) { return file_.read(log_offset, length); }

 private:
  WriteLog(ImageFile file, std::string name) : file_(std::move(file)), name_(std::move(name)) {}

  Result<> read_superblock();
  Result<LogEntry> parse_entry();

  ImageFile file_;
  std::string name_;
  uint32_t sector_bytes_ = 0;
  uint64_t counted_entries_ = 0;
  uint64_t next_number_ = 0;
  uint64_t next_offset_ = 0;
  bool follows_end_mark_ = false;
};

// Fails if the entry reaches past the end of a device of this size.
Result<> check_fits(const LogEntry& entry, uint64_t device_bytes);

// The entry's flush, if any, and then its write or discard, in the units of `disk`; nothing for a
// mark. `disk` holds all earlier entries, and gains this one: it fills up a unit that the entry
// covers only in part.
Result<std::vector<Event>> to_events(const LogEntry& entry, Overlay& disk);

}  // namespace nilsim::simdisk
