// What ci/fuzz needs besides the fuzzer. It builds with any compiler.
#include <fmt/core.h>

#include "fuzz/minimise.h"
#include "fuzz/mutator/mutants.h"
#include "fuzz/targets/operations.h"

namespace nilsim::fuzz {
namespace {

using Words = std::span<char*>;

constexpr std::string_view kUsage = R"(usage: nilsim_fuzz_tool
  list                          each target, the form of its inputs, and their most bytes
  seed TARGET FOLDER            writes its seeds
  replay TARGET INPUT...        runs inputs, or folders of them; exits with 1 at a failure
  minimise TARGET INPUT OUTPUT  writes a smaller input that fails in the same way
  case INPUT                    prints an input of 'operations' as a case file)";

void list_targets() {
  constexpr std::array kForms{"image", "text", "bytes"};
  for (const Target& each : targets())
    fmt::print("{} {} {}\n", each.name, kForms.at(static_cast<size_t>(each.input)),
               each.most_bytes);
}

Result<> write_seeds(const Target& target, const std::filesystem::path& folder) {
  TRY(simdisk::make_folder(folder));
  const Inputs seeds = target.seeds();
  for (size_t i = 0; i < seeds.size(); ++i)
    TRY(simdisk::save_text(folder / fmt::format("seed-{}", i), seeds[i]));
  return {};
}

Result<bool> replay_path(const Target& target, const std::filesystem::path& path) {
  if (is_directory(path)) {
    for (const auto& entry : std::filesystem::directory_iterator(path)) {
      if (!TRY(replay_path(target, entry))) return false;
    }
    return true;
  }
  const std::string input = TRY(read_input(path));
  try {
    target.run(input);
  } catch (const std::exception& error) {
    fmt::print("{}: {}\n", workload::printable(path.string()), workload::printable(error.what()));
    return false;
  }
  return true;
}

Result<bool> use_target(std::string_view command, const Target& target, Words paths) {
  if (command == "seed" && paths.size() == 1) {
    TRY(write_seeds(target, paths[0]));
  } else if (command == "minimise" && paths.size() == 2) {
    TRY(simdisk::save_text(paths[1], TRY(minimise(target, TRY(read_input(paths[0]))))));
  } else if (command == "replay") {
    for (const char* path : paths) {
      if (!TRY(replay_path(target, path))) return false;
    }
  } else {
    return fail(EINVAL, std::string(kUsage));
  }
  return true;
}

// Whether all passed.
Result<bool> run_tool(Words words) {
  const std::string_view command = words.empty() ? "" : words[0];
  if (command == "list") {
    list_targets();
    return true;
  }
  if (command == "case" && words.size() == 2) {
    fmt::print("{}", to_text(case_of(TRY(read_input(words[1])))));
    return true;
  }
  if (words.size() < 3) return fail(EINVAL, std::string(kUsage));
  return use_target(command, *TRY(find_target(words[1])), words.subspan(2));
}

}  // namespace
}  // namespace nilsim::fuzz

int main(int count, char** words) {
  try {
    return nilsim::must(nilsim::fuzz::run_tool({words + 1, words + count})) ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
