// nilsim trace: recordings of dm-log-writes.
#include "cli/trace_commands.h"

#include "cli/linux_arguments.h"
#include "cli/search.h"
#include "reports/trace_listing.h"
#include "scenarios/traces/trace_check.h"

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

struct TraceCheckArguments {
  std::string base;
  std::string log;
  traces::TraceCheckOptions options;
  std::optional<std::string> check_command;
  std::optional<double> check_seconds;
  bool no_reuse = false;
  Presentation presentation;
};

Result<Exit> run_trace_check(TraceCheckArguments& arguments) {
  traces::TraceCheckOptions& options = arguments.options;
  options.files = {arguments.base, arguments.log};
  options.out = arguments.presentation.folder();
  options.search.reuse = !arguments.no_reuse;
  if (arguments.check_command) {
    options.search.check = {*arguments.check_command,
                            arguments.check_seconds.value_or(traces::kDefaultCheckSeconds)};
  } else if (arguments.check_seconds) {
    return fail(EINVAL, "--check-timeout needs --check-command");
  }
  const auto search = [&](const OnProgress& on_progress) {
    options.on_progress = on_progress;
    return traces::check_trace(options);
  };
  return watch(search, arguments.presentation);
}

Command trace_check_command(const CommandLine& line) {
  const auto arguments = std::make_shared<TraceCheckArguments>();
  traces::TraceCheckOptions& options = arguments->options;
  Presentation& presentation = arguments->presentation;
  presentation.invocation = {report::Invocation::Search::kTraceCheck, line};
  return {"check",
          "Crash a recording in every way the disk may, and check what Linux would recover",
          with_linux_options(
              with_format_options(
                  {required("BASE", "The disk as it was before the recording", arguments->base),
                   required("LOG", "A dm-log-writes log", arguments->log),
                   value("--faults", "a,b", "Some of crash, reorder and tear (all)",
                         options.search.faults, traces::parse_trace_faults),
                   value("--seed", "N", "Chooses the sampled crash states (1)", options.search.seed,
                         number()),
                   value("--time", "30s", "Take no new crash state after this long",
                         options.seconds, parse_duration),
                   value("--check-command", "CMD",
                         "Your own check: the shell runs it in each distinct recovered tree, with "
                         "$NILSIM_MARK, $NILSIM_FIRST_MARK, $NILSIM_TREE and $NILSIM_HOST_DIR",
                         arguments->check_command, any_word),
                   value("--check-timeout", "60s", "How long one run of it may take",
                         arguments->check_seconds, parse_duration),
                   value("--known", "FILE", "Kinds of finding that do not fail the command",
                         options.known, any_word),
                   flag("--no-reuse", "Read every crash state in full", arguments->no_reuse),
                   out_option(presentation)},
                  presentation.format),
              options.guest),
          [arguments] { return run_trace_check(*arguments); }};
}

}  // namespace

Result<Exit> replay_trace_case(const std::string& path, const scenario::ReplayOptions& options,
                               const Presentation& presentation) {
  if (options.bug || options.protocol)
    return fail(EINVAL, "--bug and --protocol are for the engine; this case is of a recording");
  const bool confirms = options.target == scenario::Target::kLinux && options.guest.confirms;
  const auto replay = [&](const OnProgress& on_progress) {
    return traces::replay_trace(
        path, {options.image, options.out, confirms ? std::optional(options.guest) : std::nullopt,
               on_progress});
  };
  return watch(replay, presentation);
}

Command trace_command(const CommandLine& line) {
  return {"trace",
          "Work with recordings of Linux's writes",
          {},
          {},
          {trace_record_command(line.front()), trace_show_command(), trace_check_command(line)}};
}

}  // namespace nilsim::cli
