// nilsim trace: recordings of dm-log-writes.
#include "cli/command.h"
#include "reports/trace_listing.h"

namespace nilsim::cli {
namespace {

Command trace_show_command() {
  struct Arguments {
    std::string path;
    bool as_json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  return {"show",
          "List a log's writes, flushes, discards and marks",
          {required("LOG", "A dm-log-writes log", arguments->path), json_flag(arguments->as_json)},
          [arguments]() -> Result<Exit> {
            simdisk::WriteLog log = TRY(simdisk::WriteLog::open(arguments->path));
            TRY((arguments->as_json ? report::list_log_json : report::list_log)(log, print));
            return Exit::kNothingFound;
          }};
}

}  // namespace

Command trace_command(const std::string& /*program*/) {
  return {"trace", "Work with recordings of Linux's writes", {}, {}, {trace_show_command()}};
}

}  // namespace nilsim::cli
