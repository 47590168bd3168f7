// nilsim trace: recordings of dm-log-writes.
#include "cli/search.h"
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

Command trace_command(const CommandLine& line) {
  return {"trace",
          "Work with recordings of Linux's writes",
          {},
          {},
          {trace_record_command(line.front()), trace_show_command(),
           search_command(
               "check",
               "Crash a recording in every way the disk may, and check what Linux would recover",
               trace_check_request(line))}};
}

}  // namespace nilsim::cli
