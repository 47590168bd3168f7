// nilsim cleaner compare.
#include <unistd.h>

#include <fmt/core.h>

#include "cli/compare_request.h"
#include "cli/interrupt.h"

namespace nilsim::cli {
namespace {

Result<Exit> run_comparison(CompareRequest& request, Format format) {
  if (isatty(STDERR_FILENO) == 1) {
    request.comparing.on_progress = [](uint64_t done, uint64_t total) {
      fmt::print(stderr, "\r{}\x1B[K",
                 done < total ? fmt::format("{} of {} trials", done, total) : "");
    };
  }
  catch_interrupt();
  request.comparing.is_interrupted = is_interrupted;
  const lab::Comparison comparison = TRY(lab::compare(request.comparing));
  TRY(print(rendered(comparison, format)));
  if (!is_interrupted()) TRY(request.leave_reports(comparison));
  return unless_interrupted(Exit::kNothingFound);
}

}  // namespace

Command cleaner_command() {
  const auto request = std::make_shared<CompareRequest>();
  const auto format = std::make_shared<std::optional<Format>>();
  Command compare{"compare", "Measure cleaner policies on the same workloads, in steady state",
                  with_format_options(request->options(), *format), [request, format] {
                    return run_comparison(*request, format->value_or(Format::kText));
                  }};
  return {"cleaner", "The cleaner laboratory", {}, {}, {std::move(compare)}};
}

}  // namespace nilsim::cli
