// nilsim run, replay, merge and bugs.
#include "cli/linux_arguments.h"
#include "cli/run_request.h"
#include "cli/trace_check_request.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/cases/setting_names.h"
#include "scenarios/traces/trace_case.h"

namespace nilsim::cli {
namespace {

class ReplayRequest final : public SearchRequest {
 public:
  explicit ReplayRequest(const CommandLine& line)
      : SearchRequest({report::Invocation::Search::kReplay, line}) {}

  std::vector<Option> options() override {
    return with_linux_options(
        {required("CASE", "A case file from a finding", path_),
         value("--bug", "NAME", "Plant this bug, or none, in place of the case's", options_.bug,
               scenario::parse_bug),
         value("--protocol", "NAME", "Run it on the engine with this protocol", options_.protocol,
               scenario::parse_protocol),
         value("--target", "NAME",
               "engine, or linux to have the real driver confirm it (the case's)", options_.target,
               scenario::parse_target),
         value("--image", "START.img", "Where the case's starting image is now", options_.image,
               any_word),
         value("--out", "DIR", "Save the finding's case, crashed disk and page there", options_.out,
               any_word)},
        options_.guest);
  }

  Result<scenario::CampaignResult> search(const Watcher& watcher) override {
    if (traces::is_trace_case(path_)) return replay_trace_case(path_, options_, watcher);
    options_.is_interrupted = watcher.is_interrupted;
    return scenario::replay(path_, options_);
  }

 private:
  std::string path_;
  scenario::ReplayOptions options_;
};

}  // namespace

std::shared_ptr<SearchRequest> replay_request(const CommandLine& line) {
  return std::make_shared<ReplayRequest>(line);
}

Command run_command(const CommandLine& line) {
  return search_command(
      "run", "Run workloads, crash them in every way the disk may, and check what recovers",
      std::make_shared<RunRequest>(line));
}

Command replay_command(const CommandLine& line) {
  return search_command("replay", "Run a case file again", replay_request(line));
}

Command merge_command(const CommandLine& line) {
  return search_command("merge",
                        "Join the results of 'run --shard' into what one machine would have given",
                        merge_request(line));
}

Command bugs_command() {
  const auto as_json = std::make_shared<bool>();
  return {"bugs", "List the bugs that --bug can plant", {json_flag(*as_json)}, [as_json] {
            return print(*as_json ? report::bug_list_json() : report::bug_list()).map([] {
              return Exit::kNothingFound;
            });
          }};
}

}  // namespace nilsim::cli
