#include "workloads/jlang_translator.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <array>
#include <ranges>

#include <fmt/format.h>

#include "workloads/arguments.h"

namespace nilsim::workload {
namespace {

struct Statement {
  std::string_view verb;
  std::vector<std::string_view> operands{};
  Kind kind = Kind::kSync;   // where one operation always says it all
  std::string_view needs{};  // what NILFS2 lacks
};

const std::vector<Statement>& statements() {
  static const std::vector<Statement> all{
      {"open", {"NAME", "FLAGS", "MODE"}},
      {"opendir", {"NAME", "MODE"}},
      {"close", {"OPEN-NAME"}},
      {"mkdir", {"NAME", "MODE"}, Kind::kMkdir},
      {"mknod", {"NAME", "MODE", "DEVICE"}},
      {"link", {"NAME", "NEW-NAME"}, Kind::kLink},
      {"symlink", {"NAME", "NEW-NAME"}},
      {"rename", {"NAME", "NEW-NAME"}, Kind::kRename},
      {"unlink", {"NAME"}, Kind::kUnlink},
      {"rmdir", {"NAME"}, Kind::kRmdir},
      {"remove", {"NAME"}},
      {"truncate", {"NAME", "SIZE"}, Kind::kTruncate},
      {"write", {"OPEN-NAME", "OFFSET", "LENGTH"}},
      {"dwrite", {"NAME", "OFFSET", "LENGTH"}},
      {"mmapwrite", {"OPEN-NAME", "OFFSET", "LENGTH"}},
      {"fsync", {"OPEN-NAME"}, Kind::kFsync},
      {"fdatasync", {"OPEN-NAME"}, Kind::kFdatasync},
      {"sync"},
      {"none"},
      {"checkpoint", {"NUMBER"}},
      {.verb = "falloc", .operands = {"NAME", "HOW", "OFFSET", "SIZE"}, .needs = "fallocate"},
      {.verb = "fsetxattr", .operands = {"NAME"}, .needs = "extended attributes"},
      {.verb = "removexattr", .operands = {"NAME"}, .needs = "extended attributes"},
  };
  return all;
}

const Statement* find_statement(std::string_view verb) {
  const auto found = std::ranges::find(statements(), verb, &Statement::verb);
  return found == statements().end() ? nullptr : &*found;
}

struct CName {
  std::string_view name;
  uint32_t value;
};

constexpr std::array<CName, 7> kOpenFlagNames{{{"o_rdonly", O_RDONLY},
                                               {"o_wronly", O_WRONLY},
                                               {"o_rdwr", O_RDWR},
                                               {"o_creat", O_CREAT},
                                               {"o_excl", O_EXCL},
                                               {"o_trunc", O_TRUNC},
                                               {"o_directory", O_DIRECTORY}}};
constexpr std::array<CName, 6> kModeNames{{{"test_file_perms", 0777},
                                           {"s_ifreg", S_IFREG},
                                           {"s_ifchr", S_IFCHR},
                                           {"s_ifblk", S_IFBLK},
                                           {"s_ififo", S_IFIFO},
                                           {"s_ifsock", S_IFSOCK}}};

// C names and octal numbers, joined by '|'.
Parsed<uint64_t> parse_c_bits(std::string_view word, std::span<const CName> known, uint64_t most) {
  uint64_t bits = 0;
  for (const auto piece : std::views::split(word, '|')) {
    const std::string_view part(piece.begin(), piece.end());
    if (const auto name = std::ranges::find(known, lower_case(part), &CName::name);
        name != known.end()) {
      bits |= name->value;
    } else if (part.find_first_of("0123456789") == 0) {
      auto number = parse_number(part, most, 8);
      if (!number) return number;
      bits |= *number;
    } else {
      std::vector<std::string_view> names;
      for (const CName& each : known) names.push_back(each.name);
      return refuse(unknown_word("flag", part, names));
    }
  }
  return bits;
}

std::string without_slashes(std::string path) {
  std::erase(path, '/');
  return path;
}

}  // namespace

struct JlangTranslator::Operands {
  std::string name{};  // also labels its one descriptor
  std::string file{};  // a path, or the descriptor where the statement takes that
  std::string new_path{};
  uint64_t flags = 0;
  uint64_t mode = 0;
  uint64_t offset = 0;
  uint64_t length = 0;
  uint64_t number = 0;

  uint32_t permissions() const { return mode & 07777U; }
};

Parsed<void> JlangTranslator::define(const Line& line) {
  if (line.words.size() != 1) return refuse("'# define' takes one path on each line");
  Operation parsed;
  if (auto done = argument::kPath.parse(line.words[0], parsed); !done) return done;
  if (parsed.path == "/test") return {};
  const auto& [name, path] = *paths_.emplace(without_slashes(parsed.path), parsed.path).first;
  if (path == parsed.path) return {};
  return refuse(fmt::format("{} and {} would both be called '{}'", printable(path),
                            printable(parsed.path), printable(name)));
}

Parsed<void> JlangTranslator::parse_operand(std::string_view form, const std::string& word,
                                            Operands& into) const {
  const auto store = [](const Parsed<uint64_t>& parsed, uint64_t& field) {
    return parsed.map([&](uint64_t value) { field = value; });
  };
  if (form == "FLAGS") return store(parse_c_bits(word, kOpenFlagNames, 0), into.flags);
  if (form == "MODE") return store(parse_c_bits(word, kModeNames, S_IFMT | 07777), into.mode);
  if (form == "OFFSET") return store(parse_size(word, INT64_MAX), into.offset);
  if (form == "SIZE") return store(parse_size(word, INT64_MAX), into.length);
  if (form == "LENGTH") return store(parse_size(word, kMaxTransferBytes), into.length);
  if (form == "DEVICE" || form == "NUMBER") {
    return store(parse_number(word, UINT32_MAX), into.number);
  }
  if (form == "HOW") return {};

  const auto found = paths_.find(without_slashes(word));
  if (found == paths_.end()) {
    const auto names = std::views::keys(paths_);
    return refuse(
        unknown_word("name", word, std::vector<std::string_view>(names.begin(), names.end())));
  }
  const auto& [name, path] = *found;
  if (form == "NEW-NAME") {
    into.new_path = path;
    return {};
  }
  if (form == "OPEN-NAME" && !opened_.contains(name)) {
    return refuse(fmt::format("'{}' needs an open or opendir first", printable(name)));
  }
  into.name = name;
  into.file = form == "OPEN-NAME" ? "@" + name : path;
  return {};
}

Parsed<void> JlangTranslator::translate(const Line& line) {
  const Statement* statement = find_statement(lower_case(line.words[0]));
  if (statement == nullptr) {
    std::vector<std::string_view> verbs;
    for (const Statement& each : statements()) verbs.push_back(each.verb);
    return refuse(unknown_word("j-lang statement", line.words[0], verbs));
  }
  const std::vector<std::string_view>& forms = statement->operands;
  if (line.words.size() - 1 != forms.size()) {
    return refuse(fmt::format("too {} operands; the form is: {}{}{}",
                              line.words.size() > forms.size() ? "many" : "few", statement->verb,
                              forms.empty() ? "" : " ", fmt::join(forms, " ")));
  }
  Operands operands;
  for (size_t i = 0; i < forms.size(); ++i) {
    if (const auto done = parse_operand(forms[i], line.words[i + 1], operands); !done) {
      return refuse(fmt::format("{} of {}: {}", forms[i], statement->verb, done.error()));
    }
  }
  if (statement->needs.empty()) {
    add_statement(statement->verb, operands);
  } else if (imported_.skip_reason.empty()) {
    imported_.skip_reason = fmt::format("NILFS2 has no {}", statement->needs);
  }
  return {};
}

void JlangTranslator::add_statement(std::string_view verb, const Operands& operands) {
  const std::string& file = operands.file;
  if (verb == "open" || verb == "opendir") {
    add_open(operands);
  } else if (verb == "close") {
    add({.kind = Kind::kClose, .label = operands.name});
  } else if (verb == "mknod") {
    add_node(operands);
  } else if (verb == "symlink") {
    add({.kind = Kind::kSymlink, .path = operands.new_path, .other = file});
  } else if (verb == "remove") {
    add({.kind = names_.is_directory(file) ? Kind::kRmdir : Kind::kUnlink, .path = file});
  } else if (verb.ends_with("write")) {
    add_write(verb, operands);
  } else if (verb != "none" && verb != "checkpoint") {
    add({.kind = find_statement(verb)->kind,
         .path = file,
         .other = operands.new_path,
         .length = operands.length,
         .mode = operands.permissions()});
  }
}

void JlangTranslator::add_open(const Operands& operands) {
  const auto has = [&](uint64_t flag) { return (operands.flags & flag) != 0; };
  const bool existed = names_.exists(operands.file);
  opened_.insert(operands.name);
  if (has(O_CREAT) && (!existed || has(O_EXCL))) {
    add({.kind = Kind::kCreate, .path = operands.file, .mode = operands.permissions()});
    if (existed) return;  // with EEXIST, and nothing opened
  }
  add({.kind = Kind::kOpen, .path = operands.file, .label = operands.name});
  if (has(O_TRUNC) && existed) add({.kind = Kind::kTruncate, .path = "@" + operands.name});
}

void JlangTranslator::add_node(const Operands& operands) {
  const uint32_t type = operands.mode & S_IFMT;
  const bool is_device = S_ISCHR(type) || S_ISBLK(type);
  Operation node{.kind = Kind::kCreate, .path = operands.file, .mode = operands.permissions()};
  if (is_device || S_ISFIFO(type) || S_ISSOCK(type)) {
    node.kind = Kind::kMknod;
    node.mode |= type;
  }
  if (is_device) {
    node.major = gnu_dev_major(operands.number);
    node.minor = gnu_dev_minor(operands.number);
  }
  add(node);
}

void JlangTranslator::add_write(std::string_view verb, const Operands& operands) {
  const std::string handle = "@" + operands.name;
  if (verb == "dwrite") add_open(operands);
  add({.kind = Kind::kWrite,
       .path = handle,
       .offset = operands.offset,
       .length = operands.length,
       .fill = imported_.operations.size() + 1});
  if (verb != "write") add({.kind = Kind::kFdatasync, .path = handle});
  if (verb == "dwrite") add({.kind = Kind::kClose, .label = operands.name});
}

void JlangTranslator::add(Operation operation) {
  names_.apply(operation);
  imported_.operations.push_back(std::move(operation));
}

void JlangTranslator::end_setup() {
  if (!imported_.operations.empty()) add({.kind = Kind::kSync});
}

Imported JlangTranslator::result() const {
  return imported_.skip_reason.empty() ? imported_ : Imported{{}, imported_.skip_reason};
}

}  // namespace nilsim::workload
