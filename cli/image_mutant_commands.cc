// The image commands for fuzzing.
#include "cli/image_arguments.h"
#include "cli/interrupt.h"

namespace nilsim::cli {
namespace {

Command mutate_command() {
  struct Arguments : ImageArguments {
    fuzz::MutantOptions options{.is_interrupted = cli::is_interrupted};
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments]() -> Result<Exit> {
    catch_interrupt();
    const auto mutants = TRY(fuzz::write_mutants(arguments->location, arguments->options));
    return unless_interrupted(TRY(show(*arguments, mutants)));
  };
  fuzz::MutantOptions& options = arguments->options;
  return on_image(
      arguments,
      {"mutate",
       "Write damaged copies whose checksums are valid",
       {value("OUTPUT", "", "A file for the one copy", options.file, any_word),
        value("--out", "DIR", "A folder for the copies, each as mutant-SEED.img (nilsim-out)",
              options.folder, any_word),
        value("--seed", "N", "The first seed (1)", options.first_seed, number()),
        value("--seeds", "COUNT", "How many copies (1)", options.seeds, number(1, 1'000'000)),
        value("--changes", "N", "How many in each copy (1)", options.changes, number(1, 1000)),
        value("--part", "NAME", "Aim at the superblock, log, map, directory or other (all)",
              options.aim, fuzz::parse_part),
        json_flag(arguments->as_json)},
       run});
}

using Convert = Result<> (*)(const std::filesystem::path&, const std::filesystem::path&);

Command conversion(std::string name, std::string help, std::string from, std::string to,
                   Convert convert) {
  const auto paths = std::make_shared<std::array<std::string, 2>>();
  return {std::move(name),
          std::move(help),
          {required(std::move(from), "The file to read", (*paths)[0]),
           required(std::move(to), "The file to write", (*paths)[1])},
          [paths, convert]() -> Result<Exit> {
            TRY(convert((*paths)[0], (*paths)[1]));
            return Exit::kNothingFound;
          }};
}

}  // namespace

std::vector<Command> image_mutant_commands() {
  return {
      mutate_command(),
      conversion("pack", "Turn an image into a fuzzer's input", "IMAGE", "INPUT", fuzz::pack_file),
      conversion("unpack", "Turn a fuzzer's input into an image", "INPUT", "IMAGE",
                 fuzz::unpack_file)};
}

}  // namespace nilsim::cli
