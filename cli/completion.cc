// Completion for bash.
#include <algorithm>

#include <fmt/core.h>

#include "cli/self_description.h"
#include "engine/bugs.h"
#include "engine/cleaner/choice.h"
#include "simdisk/faults.h"
#include "workloads/profile.h"

namespace nilsim::cli {
namespace {

template <class Table>
std::string names_in(const Table& table) {
  std::string names;
  for (const auto& each : table) names += fmt::format(" {}", each.name);
  return names;
}

std::string branch_of(const std::string& name, const Command& command) {
  std::string options = "--help";
  for (const Option& each : command.options)
    options += each.is_positional() ? "" : " " + each.names;
  std::ranges::replace(options, ',', ' ');
  return fmt::format("    '{}') commands='{}' options='{}' ;;\n", name,
                     names_in(command.subcommands), options);
}

}  // namespace

std::string bash_completion(const Command& top) {
  std::string branches;
  for_each_command(top, top.name, [&](const std::string& name, const Command& command) {
    branches += branch_of(name, command);
  });
  return fmt::format(R"(# Completion of nilsim for bash. Where it offers nothing, bash offers files.
_nilsim_words() {{
  case $1 in
{}  esac
}}

_nilsim() {{
  local name=nilsim commands options values word current=${{COMP_WORDS[COMP_CWORD]}}
  _nilsim_words "$name"
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    [[ -n $word && "$commands " == *" $word "* ]] && name+=" $word" && _nilsim_words "$name"
  done
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --bug) values='none{}' ;;
    --cleaner | --policy) values='{}' ;;
    --faults) values='all none{}' ;;
    --format) values='text json csv junit' ;;
    --fs) values='nilfs2 xfs ext4 btrfs f2fs' ;;
    --model) values='engine ideal' ;;
    --profile) values='{}' ;;
    --protocol) values='safe linux' ;;
    --target) values='engine linux' ;;
    *) [[ $current == -* ]] && values=$options || values=$commands ;;
  esac
  # In a list, the last word is completed.
  mapfile -t COMPREPLY < <(compgen -P "${{current%"${{current##*,}}"}}" -W "$values" -- "${{current##*,}}")
}}

complete -o default -F _nilsim nilsim
)",
                     branches, names_in(kBugs), names_in(kCleanerKinds), names_in(simdisk::kFaults),
                     names_in(workload::profiles()));
}

}  // namespace nilsim::cli
