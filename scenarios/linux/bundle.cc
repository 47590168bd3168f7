#include "scenarios/linux/bundle.h"

#include <array>

#include <fmt/core.h>

#include "scenarios/linux/bundle_report.h"
#include "scenarios/linux/driver_runner.h"
#include "simdisk/image_file.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

struct ScriptFile {
  std::string_view path;
  std::string_view text;
};

// The files of bundle_script/.
constexpr auto kScriptFiles = std::to_array<ScriptFile>({
#include "bundle_script.inc"
});

// A violation in one checkpoint starts with its name.
std::optional<uint64_t> checkpoint_named_by(std::string_view summary) {
  if (!summary.starts_with("checkpoint ") && !summary.starts_with("snapshot ")) return std::nullopt;
  summary.remove_prefix(summary.find(' ') + 1);
  const auto number = workload::parse_number(summary.substr(0, summary.find(' ')));
  return number ? std::optional(*number) : std::nullopt;
}

std::string facts_of_steps(const BundleSteps& steps, bool has_crash) {
  std::string text = fmt::format("mount-options {}\n", to_text(steps.mount));
  if (!has_crash) text += fmt::format("stopped-at {}\n", steps.running);
  if (!steps.last_to_repeat) return text;
  text += fmt::format("repeat {} {}\ndurable {}\n", steps.in_base + 1, *steps.last_to_repeat,
                      steps.durable);
  for (size_t done = steps.in_base; done < *steps.last_to_repeat; ++done) {
    if (!driver_takes(steps.operations[done])) text += fmt::format("skip {}\n", done + 1);
  }
  return text;
}

// What bundle_script/show_fault/facts.py reads.
std::string facts_of(const Evidence& evidence) {
  using workload::printable;
  const model::Violation& violation = *evidence.testimony.violation;
  std::string text =
      fmt::format("# What show-fault.py looks for.\nkernel {}\ninvariant {}\nsummary {}\n",
                  printable(evidence.testimony.confirmation.kernel), name_of(violation.invariant),
                  printable(violation.summary));
  if (const auto number = checkpoint_named_by(violation.summary))
    text += fmt::format("checkpoint {}\n", *number);
  for (const std::string& line : violation.expected) text += "expected " + printable(line) + "\n";
  for (const std::string& line : violation.found) text += "found " + printable(line) + "\n";
  for (const auto& [path, offset] : violation.places)
    text += fmt::format("place {} {}\n", workload::escape(path), offset.value_or(0));
  if (evidence.steps) text += facts_of_steps(*evidence.steps, evidence.plan != nullptr);
  return text;
}

Result<> save_script(const std::filesystem::path& folder) {
  using enum std::filesystem::perms;
  for (const auto& [name, text] : kScriptFiles) {
    const std::filesystem::path path = folder / name;
    TRY(simdisk::make_folder(path.parent_path()));
    TRY(simdisk::save_text(path, text));
    // python3 runs it all the same where the file system has no such bits.
    std::error_code ignored;
    if (text.starts_with("#!")) {
      permissions(path, owner_exec | group_exec | others_exec, std::filesystem::perm_options::add,
                  ignored);
    }
  }
  return {};
}

Result<> remove_leftover(const std::filesystem::path& path) {
  std::error_code error;
  remove(path, error);
  if (!error) return {};
  return fail(error.value(), fmt::format("cannot remove {}", path.string()));
}

Result<> save_control(const Evidence& evidence, const std::filesystem::path& path) {
  if (!evidence.has_harmed_writes()) return remove_leftover(path);
  return simdisk::save_image(evidence.control, path);
}

Result<> save_steps(const Evidence& evidence, const std::filesystem::path& path) {
  if (!evidence.steps) return remove_leftover(path);
  std::string text;
  for (const workload::Operation& each : evidence.steps->operations) text += to_text(each) + "\n";
  return simdisk::save_text(path, text);
}

}  // namespace

Result<> write_bundle(const Evidence& evidence, const std::filesystem::path& folder) {
  TRY(save_script(folder));
  TRY(simdisk::save_text(folder / "facts.txt", facts_of(evidence)));
  TRY(save_steps(evidence, folder / "steps.workload"));
  TRY(simdisk::save_image(evidence.base, folder / "base.img"));
  TRY(simdisk::save_image(evidence.crashed, folder / "crashed.img"));
  TRY(save_control(evidence, folder / "control.img"));
  return simdisk::save_text(folder / "report.txt", TRY(bundle_report(evidence)));
}

}  // namespace nilsim::scenario
