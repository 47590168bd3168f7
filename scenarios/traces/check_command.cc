#include "scenarios/traces/check_command.h"

#include <fmt/core.h>

#include "scenarios/images/extract.h"
#include "scenarios/traces/shell.h"

namespace nilsim::traces {
namespace {

namespace fs = std::filesystem;

constexpr size_t kShownOutputLines = 20;
constexpr int kCommandNotFound = 127;

// Only its owner can enter it, whatever modes the files in it have.
class ScratchFolder {
 public:
  ScratchFolder() = default;
  ScratchFolder(const ScratchFolder&) = delete;

  ~ScratchFolder() {
    if (path_.empty()) return;
    std::error_code ignored;
    for (fs::recursive_directory_iterator each(path_, ignored), end; each != end;
         each.increment(ignored)) {
      if (fs::is_directory(each->symlink_status(ignored)))
        fs::permissions(each->path(), fs::perms::owner_all, ignored);
    }
    fs::remove_all(path_, ignored);
  }

  Result<fs::path> make() {
    std::error_code error;
    const fs::path parent = fs::temp_directory_path(error);
    std::string name = fs::absolute(parent / "nilsim-tree-XXXXXX");
    if (!error && ::mkdtemp(name.data())) return path_ = name;
    const int code = error ? error.value() : errno;
    return fail(code, "cannot make a scratch folder (in $TMPDIR): " + Error{code}.describe());
  }

 private:
  fs::path path_;
};

std::vector<std::string> last_lines(std::string_view output) {
  std::vector<std::string> lines;
  while (!output.empty()) {
    const size_t end = std::min(output.find('\n'), output.size());
    if (end > 0) lines.emplace_back(output.substr(0, end));
    output.remove_prefix(std::min(end + 1, output.size()));
  }
  if (lines.size() > kShownOutputLines) lines.erase(lines.begin(), lines.end() - kShownOutputLines);
  if (lines.empty()) lines.emplace_back("(no output)");
  return lines;
}

model::Violation violation_of(const ShellOutcome& outcome, const CheckCommand& command) {
  model::Violation violation{model::Invariant::kApplication,
                             fmt::format("the check command exits with status {}", outcome.number),
                             {"exit status 0"},
                             last_lines(outcome.output),
                             fmt::format("status-{}", outcome.number)};
  if (outcome.end == ShellOutcome::End::kTimeout) {
    violation.summary =
        fmt::format("the check command still runs after {} s", command.timeout_seconds);
    violation.detail = "timeout";
  } else if (outcome.end == ShellOutcome::End::kSignal) {
    violation.summary = fmt::format("the check command is killed by signal {}", outcome.number);
    violation.detail = fmt::format("signal-{}", outcome.number);
  } else if (outcome.number == kCommandNotFound) {
    violation.summary += "; it runs in the recovered tree, and your files are in $NILSIM_HOST_DIR";
  }
  return violation;
}

}  // namespace

Result<std::optional<model::Violation>> run_check(const CheckCommand& command, const Volume& volume,
                                                  const MarkRange& marks,
                                                  const std::function<bool()>& goes_on) {
  ScratchFolder scratch;
  const fs::path tree = TRY(scratch.make()) / "tree";
  const images::Extraction extracted =
      TRY(images::extract(volume.tree(), TRY(volume.status()).block_size, "/", tree));
  if (!extracted.lost.empty()) {
    return fail(EIO, fmt::format("cannot extract {} for the check command: {}",
                                 extracted.lost.front().path, extracted.lost.front().reason));
  }
  const fs::path host =
      command.host_directory.empty() ? fs::current_path() : command.host_directory;
  const ShellOutcome outcome = TRY(run_shell({command.text,
                                              tree,
                                              {{"NILSIM_TREE", tree},
                                               {"NILSIM_HOST_DIR", host},
                                               {"NILSIM_MARK", marks.last},
                                               {"NILSIM_FIRST_MARK", marks.first}},
                                              command.timeout_seconds},
                                             goes_on));
  if (outcome.end == ShellOutcome::End::kCancelled) return fail(ECANCELED);
  if (outcome.end == ShellOutcome::End::kExit && outcome.number == 0) return std::nullopt;
  return violation_of(outcome, command);
}

}  // namespace nilsim::traces
