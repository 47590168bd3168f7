#include "cli/command.h"

#include <cstdio>

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::cli {

Option flag(std::string names, std::string help, bool& target) {
  return {std::move(names), "", std::move(help), Option::Arity::kFlag,
          [&target](const std::string&) {
            target = true;
            return Result<>();
          }};
}

Option json_flag(bool& target) { return flag("--json", "Print one JSON object", target); }

Result<std::string> any_word(const std::string& word) {
  if (word.empty()) return fail(EINVAL, "it is empty");
  return word;
}

Option required(std::string name, std::string help, std::string& target) {
  Option option = value(std::move(name), "", std::move(help), target, any_word);
  option.arity = Option::Arity::kRequired;
  return option;
}

std::function<Result<uint64_t>(const std::string&)> number(uint64_t least, uint64_t most) {
  return [=](const std::string& word) -> Result<uint64_t> {
    const auto parsed = workload::parse_number(word, most);
    if (!parsed) return fail(EINVAL, parsed.error());
    if (*parsed < least) return fail(EINVAL, fmt::format("it must be at least {}", least));
    return *parsed;
  };
}

std::function<Result<uint64_t>(const std::string&)> size(uint64_t most) {
  return [=](const std::string& word) {
    return workload::parse_size(word, most).map_error([](const std::string& why) {
      return Error{EINVAL, why};
    });
  };
}

Result<> print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return {};
  return fail(errno, "cannot write the output: " + Error{errno}.describe());
}

}  // namespace nilsim::cli
