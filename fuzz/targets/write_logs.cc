#include "fuzz/targets/write_logs.h"

#include "fuzz/mutator/packing.h"
#include "fuzz/seeds/seeds.h"
#include "fuzz/targets/memory_file.h"
#include "fuzz/targets/property.h"
#include "reports/trace_listing.h"
#include "scenarios/traces/recording.h"

namespace nilsim::fuzz {
namespace {

Result<> read_intervals(const traces::RecordingFiles& files) {
  const std::unique_ptr<traces::Recording> recording = TRY(traces::Recording::open(files));
  while (TRY(recording->advance())) {
    require(TRY(recording->load())->events.size() == recording->interval().requests.size(),
            "each request is one event");
    TRY(recording->disk().read(0, 8192));
  }
  recording->notes();
  return {};
}

}  // namespace

void read_as_write_log(std::string_view input) {
  static const MemoryFile base = [] {
    SparseImage image = unpack(write_log_base());
    return MemoryFile(image);
  }();
  const MemoryFile file(input);
  Result<simdisk::WriteLog> log = simdisk::WriteLog::open(file.path());
  if (!log) return;
  const report::Printer print = [](std::string_view text) {
    require(text.find('\x1B') == std::string_view::npos, "a mark reaches no terminal as it is");
    return Result<>();
  };
  const bool is_listed = report::list_log(*log, print).has_value();
  log->rewind();
  require(report::list_log_json(*log, print).has_value() == is_listed,
          "text and JSON agree on whether a log is whole");
  std::ignore = read_intervals({base.path(), file.path()});
}

}  // namespace nilsim::fuzz
