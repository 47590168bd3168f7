// Makes recordings for tests from the engine's own writes, so that they need no Linux.
#pragma once

#include <sstream>

#include <boost/test/unit_test.hpp>

#include "scenarios/test_cases.h"
#include "scenarios/traces/trace_check.h"
#include "simdisk/write_log_test.h"

namespace nilsim::traces {

using simdisk::test::LogEncoder;

inline std::string text_of(const Block& block) {
  return {reinterpret_cast<const char*>(block.bytes().data()), block.size()};
}

inline std::string contents_of(const std::filesystem::path& path) {
  std::ostringstream contents;
  contents << std::ifstream(path, std::ios::binary).rdbuf();
  return contents.str();
}

inline scenario::Case on_linux(std::string_view operations) {
  scenario::Case made = scenario::case_of(operations);
  made.setup.mount.protocol = kLinuxProtocol;
  return made;
}

// Logs requests in the order of dm-log-writes: FUA writes and marks overtake unflushed ones.
class OrderedLog {
 public:
  // Longer writes are sent in pieces of `most_bytes`.
  explicit OrderedLog(size_t most_bytes = SIZE_MAX, size_t sector_bytes = 512)
      : most_bytes_(most_bytes), sector_bytes_(sector_bytes), log_(sector_bytes) {}

  void add(const simdisk::Event& event, size_t unit_bytes) {
    using Kind = simdisk::Event::Kind;
    if (event.kind == Kind::kFlush) {
      release();
      log_.flush();
      return;
    }
    Request request{event.first_unit * unit_bytes, "", event.is_discard};
    for (const Block& unit : event.units) request.data += text_of(unit);
    if (event.kind == Kind::kForcedWrite && event.is_discard) {
      log_.header({request.offset / sector_bytes_, request.data.size() / sector_bytes_,
                   LogEncoder::kDiscard | LogEncoder::kForced, 0});
    } else if (event.kind == Kind::kForcedWrite) {
      log_.write(request.offset, request.data, LogEncoder::kForced);
    } else {
      held_.push_back(std::move(request));
    }
  }

  void add(const simdisk::Trace& trace) {
    for (const simdisk::Event& event : trace.events) add(event, trace.unit_bytes);
  }

  // With a mark after each operation that sent anything, which names its number.
  void add(const scenario::Execution& execution) {
    const simdisk::Trace& trace = execution.disk().trace();
    for (size_t at = 0; at < trace.events.size(); ++at) {
      add(trace.events[at], trace.unit_bytes);
      if (execution.step_of(at + 1) != execution.step_of(at))
        log_.mark(std::to_string(execution.step_of(at)));
    }
  }

  LogEncoder& release() {
    for (const auto& [offset, data, is_discard] : std::exchange(held_, {})) {
      if (is_discard) log_.discard(offset, data.size());
      for (size_t at = 0; at < data.size() && !is_discard; at += std::min(most_bytes_, data.size()))
        log_.write(offset + at, data.substr(at, most_bytes_));
    }
    return log_;
  }

 private:
  struct Request {
    uint64_t offset;
    std::string data;
    bool is_discard;
  };

  size_t most_bytes_;
  size_t sector_bytes_;
  LogEncoder log_;
  std::vector<Request> held_;
};

struct Workbench : simdisk::test::Folder {
  // Runs the case on the engine, and saves its base.
  std::unique_ptr<scenario::Execution> execute(const scenario::Case& recorded) const {
    auto execution = must(scenario::execute(recorded.setup, recorded.operations)).execution;
    must(simdisk::save_image(execution->base(), options.files.base));
    return execution;
  }

  void record(const scenario::Case& recorded, OrderedLog log = OrderedLog()) const {
    log.add(*execute(recorded));
    save("log", log.release().bytes());
  }

  scenario::CampaignResult check(std::string_view faults = "all") {
    options.search.faults = must(parse_trace_faults(faults));
    return must(check_trace(options));
  }

  static std::string kinds_of(const scenario::CampaignResult& result) {
    std::string kinds;
    for (const scenario::Finding& each : result.findings)
      kinds += (kinds.empty() ? "" : " ") + each.kind;
    return kinds;
  }

  // Also checks that its case replays.
  scenario::Finding find(std::string_view kind, std::string_view faults = "all") {
    const scenario::CampaignResult result = check(faults);
    const auto found = std::ranges::find_if(result.findings, [&](const scenario::Finding& each) {
      return each.kind.starts_with(kind);
    });
    BOOST_REQUIRE_MESSAGE(found != result.findings.end(),
                          kind << " is not in " << kinds_of(result));
    const scenario::CampaignResult again = must(replay_trace(found->case_path));
    BOOST_REQUIRE(kinds_of(again) == found->kind);
    BOOST_TEST(again.findings[0].violation.found == found->violation.found);
    BOOST_TEST(again.findings[0].crash == found->crash);
    return *found;
  }

  void check_refused(std::string_view cause) const {
    const auto result = check_trace(options);
    BOOST_REQUIRE_MESSAGE(!result.has_value(), "no error with " << cause);
    BOOST_TEST(result.error().message.find(cause) != std::string::npos, result.error().message);
  }

  TraceCheckOptions options{
      .files = {path / "base", path / "log"}, .out = path / "out", .guest = {.confirms = false}};
};

}  // namespace nilsim::traces
