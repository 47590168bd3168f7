// Which paths exist as a j-lang file runs: `open` and `remove` mean different operations by it.
#pragma once

#include <map>
#include <string>

#include "workloads/operation.h"

namespace nilsim::workload {

class JlangNames {
 public:
  bool exists(const std::string& path) const { return entries_.contains(path); }
  bool is_directory(const std::string& path) const;

  // An operation that would fail changes nothing.
  void apply(const Operation& operation);

 private:
  struct Entry {
    size_t inode = 0;
    bool is_directory = false;
  };

  bool has_parent(const std::string& path) const;
  bool has_children(const std::string& path) const;
  void add(const std::string& path, Entry entry);
  void rename(const std::string& from, const std::string& to);

  std::map<std::string, Entry> entries_{{"/", {0, true}}};
  size_t last_inode_ = 0;
};

}  // namespace nilsim::workload
