#include "cli/trace_check_request.h"

#include "cli/linux_arguments.h"
#include "scenarios/traces/trace_check.h"

namespace nilsim::cli {
namespace {

class TraceCheckRequest final : public SearchRequest {
 public:
  explicit TraceCheckRequest(const CommandLine& line)
      : SearchRequest({report::Invocation::Search::kTraceCheck, line}) {}

  std::vector<Option> options() override {
    return with_linux_options(
        {required("BASE", "The disk as it was before the recording", base_),
         required("LOG", "A dm-log-writes log", log_),
         value("--faults", "a,b", "Some of crash, reorder and tear (all)", options_.search.faults,
               traces::parse_trace_faults),
         value("--seed", "N", "Chooses the sampled crash states (1)", options_.search.seed,
               number()),
         value("--time", "30s", "Take no new crash state after this long", options_.seconds,
               parse_duration),
         value("--check-command", "CMD",
               "Your own check: the shell runs it in each distinct recovered tree, with "
               "$NILSIM_MARK, $NILSIM_FIRST_MARK, $NILSIM_TREE and $NILSIM_HOST_DIR",
               check_command_, any_word),
         value("--check-timeout", "60s", "How long one run of it may take", check_seconds_,
               parse_duration),
         value("--known", "FILE", "Kinds of finding that do not fail the command", options_.known,
               any_word),
         flag("--no-reuse", "Read every crash state in full", no_reuse_), out_option(presentation)},
        options_.guest);
  }

  Result<scenario::CampaignResult> search(const Watcher& watcher) override {
    options_.files = {base_, log_};
    options_.out = presentation.folder();
    options_.search.reuse = !no_reuse_;
    options_.on_progress = watcher.on_progress;
    if (check_command_) {
      options_.search.check = {*check_command_,
                               check_seconds_.value_or(traces::kDefaultCheckSeconds)};
    } else if (check_seconds_) {
      return fail(EINVAL, "--check-timeout needs --check-command");
    }
    return traces::check_trace(options_);
  }

 private:
  std::string base_;
  std::string log_;
  traces::TraceCheckOptions options_;
  std::optional<std::string> check_command_;
  std::optional<double> check_seconds_;
  bool no_reuse_ = false;
};

}  // namespace

std::shared_ptr<SearchRequest> trace_check_request(const CommandLine& line) {
  return std::make_shared<TraceCheckRequest>(line);
}

Result<scenario::CampaignResult> replay_trace_case(const std::string& path,
                                                   const scenario::ReplayOptions& options,
                                                   const Watcher& watcher) {
  if (options.bug || options.protocol)
    return fail(EINVAL, "--bug and --protocol are for the engine; this case is of a recording");
  const bool confirms = options.target == scenario::Target::kLinux && options.guest.confirms;
  return traces::replay_trace(
      path, {options.image, options.out, confirms ? std::optional(options.guest) : std::nullopt,
             watcher.on_progress});
}

}  // namespace nilsim::cli
