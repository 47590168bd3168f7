#pragma once

#include "oracles/linux/agent/driver.h"

namespace nilsim::guest {

// The longest text that fits beside an entry's header in a sector of 512 bytes.
constexpr size_t kLongestMark = 479;

// Adds a mark to the recording that is being made. It overtakes the writes that await a flush.
void add_mark(std::string_view text);

// A dm-log-writes device over another. There is one at a time.
class Recorder {
 public:
  Recorder(const std::string& device, const std::string& log_file);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  const std::string& path() const { return path_; }

  // Adds exactly one flush and the mark, with nothing between them.
  void flush_and_mark(std::string_view text) const;

  // Writes out the rest of the log, once nothing is mounted. Throws if any of it was lost.
  void finish();

 private:
  void unmap();

  LoopDevice log_;
  std::string path_;
  void* mapping_ = nullptr;
};

}  // namespace nilsim::guest
