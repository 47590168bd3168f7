// Describes commands without CLI11, which is slow to compile: only main.cc includes it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/result.h"

namespace nilsim::cli {

enum class Exit { kNothingFound = 0, kFinding = 1, kBadInput = 2 };

struct Option {
  enum class Arity { kFlag, kOne, kRequired, kMany };

  std::string names;  // "-j,--jobs", or a word in capitals for a positional argument
  std::string value_name;
  std::string help;
  Arity arity = Arity::kOne;

  // Called for each value; for a flag, once, with none.
  std::function<Result<>(const std::string&)> take;

  bool is_positional() const { return !names.starts_with('-'); }
};

struct Command {
  std::string name;
  std::string help;
  std::vector<Option> options{};
  std::function<Result<Exit>()> run{};
  std::vector<Command> subcommands{};

  // Takes the words after "--" as they are. CLI11 would give "[a,b]" and others a meaning.
  std::vector<std::string>* rest = nullptr;
};

Option flag(std::string names, std::string help, bool& target);
Option json_flag(bool& target);

// `parse` turns a word into a Result of what `target` holds.
template <class Target, class Parse>
Option value(std::string names, std::string value_name, std::string help, Target& target,
             const Parse& parse) {
  return {std::move(names), std::move(value_name), std::move(help), Option::Arity::kOne,
          [&target, parse = std::decay_t<Parse>(parse)](const std::string& word) -> Result<> {
            target = TRY(parse(word));
            return {};
          }};
}

Result<std::string> any_word(const std::string& word);
Option required(std::string name, std::string help, std::string& target);

// Parsers of a number from `least` to `most`, and of a number of bytes with an optional K, M, G or
// T.
std::function<Result<uint64_t>(const std::string&)> number(uint64_t least = 0,
                                                           uint64_t most = UINT64_MAX);
std::function<Result<uint64_t>(const std::string&)> size(uint64_t most);

// To standard output; fails if that is full or closed.
Result<> print(std::string_view text);

// The program as the user named it, and then its arguments.
using CommandLine = std::vector<std::string>;

Command run_command(const CommandLine& line);
Command replay_command(const CommandLine& line);
Command merge_command(const CommandLine& line);
Command bugs_command();
Command image_command();
Command cleaner_command();
Command xfs_command();
Command trace_command(const CommandLine& line);
Command trace_record_command(const std::string& program);

}  // namespace nilsim::cli
