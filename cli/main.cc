#include <algorithm>
#include <csignal>
#include <cstdio>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "cli/self_description.h"
#include "workloads/text.h"

// mimalloc's, if that is linked. Its `new` aborts without calling the standard handler.
extern "C" [[gnu::weak]] void mi_register_error(void (*handler)(int code, void*), void* argument);

namespace nilsim::cli {
namespace {

void add_option(CLI::App& app, const Option& option) {
  const auto take = [&option](const std::string& word) {
    const Result<> taken = option.take(word);
    if (!taken) throw CLI::ValidationError(option.names, taken.error().describe());
  };
  if (option.arity == Option::Arity::kFlag) {
    app.add_flag_callback(option.names, [take] { take(""); }, option.help);
    return;
  }
  const auto take_all = [take](const CLI::results_t& words) {
    for (const std::string& word : words) take(word);
    return true;
  };
  CLI::Option* added =
      app.add_option(option.names, take_all, option.help)->type_name(option.value_name);
  if (option.arity == Option::Arity::kRequired) added->required();
  if (option.arity == Option::Arity::kMany) added->expected(1, -1)->allow_extra_args();
}

void add_command(CLI::App& app, const Command& command, const Command*& chosen) {
  for (const Option& option : command.options) add_option(app, option);
  for (const Command& each : command.subcommands) {
    add_command(*app.add_subcommand(each.name, each.help), each, chosen);
  }
  app.require_subcommand(0, command.subcommands.empty() ? 0 : 1);
  app.preparse_callback([&chosen, &command](size_t) { chosen = &command; });
}

// Returns how many words are left for the parser.
int hand_over_rest(const Command& top, int count, char** words) {
  const Command* command = &top;
  for (int at = 1; at < count; ++at) {
    if (command->rest && std::string_view(words[at]) == "--") {
      command->rest->assign(words + at + 1, words + count);
      return at;
    }
    const auto inner = std::ranges::find(command->subcommands, words[at], &Command::name);
    if (inner != command->subcommands.end()) command = &*inner;
  }
  return count;
}

Exit complain(std::string_view message) {
  fmt::print(stderr, "nilsim: {}\n", workload::printable(message));
  return Exit::kBadInput;
}

[[noreturn]] void on_lack_of_memory() {
  std::fputs("nilsim: there is not enough memory\n", stderr);
  std::_Exit(static_cast<int>(Exit::kBadInput));
}

void handle_lack_of_memory() {
  std::set_new_handler(on_lack_of_memory);
  const auto on_error = [](int code, void*) {
    if (code == ENOMEM) on_lack_of_memory();
  };
  if (mi_register_error) mi_register_error(on_error, nullptr);
}

Exit run(int count, char** words) {
  const CommandLine line = count > 0 ? CommandLine(words, words + count) : CommandLine{"nilsim"};
  Command top{
      "nilsim",
      "Crash-tests NILFS2 from a seed. Exit status: 0 nothing found, 1 a finding, 2 bad input.",
      {},
      {},
      {run_command(line), replay_command(line), merge_command(line), bugs_command(),
       image_command(), trace_command(line), cleaner_command(), xfs_command()}};
  const auto describing = [&top](std::string (*describe)(const Command&)) {
    return
        [&top, describe] { return print(describe(top)).map([] { return Exit::kNothingFound; }); };
  };
  top.subcommands.push_back(
      {"completion", "Print the completion script for bash", {}, describing(bash_completion)});
  top.subcommands.push_back({"man-page", "Print the man page", {}, describing(man_page)});
  CLI::App app(top.help, top.name);
  app.set_version_flag("--version", "nilsim " NILSIM_VERSION);
  const Command* chosen = &top;
  add_command(app, top, chosen);
  try {
    app.parse(hand_over_rest(top, count, words), words);
  } catch (const CLI::Success& success) {
    app.exit(success);
    return Exit::kNothingFound;
  } catch (const CLI::Error& error) {
    const bool lacks_rest = chosen->rest != nullptr && chosen->rest->empty();
    return complain(fmt::format("{} ({}--help lists what is accepted)", error.what(),
                                lacks_rest ? "the command goes after '--'; " : ""));
  }
  if (!chosen->run) {
    fmt::print(stderr, "{}", app.help());
    return Exit::kBadInput;
  }
  const Result<Exit> result = chosen->run();
  return result ? *result : complain(result.error().describe());
}

}  // namespace
}  // namespace nilsim::cli

int main(int count, char** words) {
  // A limit on the size of files is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  nilsim::cli::handle_lack_of_memory();
  try {
    return static_cast<int>(nilsim::cli::run(count, words));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "nilsim: %s\n", error.what());
    return static_cast<int>(nilsim::cli::Exit::kBadInput);
  }
}
