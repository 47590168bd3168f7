#pragma once

#include <map>

#include "oracles/linux/agent/driver.h"
#include "oracles/model/outcome.h"

namespace nilsim::guest {

// The operations that name a file, as system calls on one mount. No symbolic link is followed.
class FileCalls {
 public:
  // The mount must outlive this.
  FileCalls(std::string device, const Mount& mount) : device_(std::move(device)), mount_(mount) {}

  // All but a stat. An errno is thrown.
  model::Outcome perform(const workload::Operation& operation);

  // What a stat finds.
  model::Entry entry(const std::string& path) const;

  // Letting go of a deleted file would wait for the thaw, so closed files are held until then.
  void set_frozen(bool is_frozen);

 private:
  // Where a name is, or would go.
  struct Place {
    Descriptor directory;
    std::string name;
  };

  Descriptor resolve(const std::string& path, int flags) const;
  Place place(const std::string& path) const;

  // For a path or "@" and a label. The first only refers to the file; the second opens it.
  Descriptor find(const std::string& path) const;
  Descriptor open(const std::string& path, int flags) const;

  bool close(const std::string& label);
  void make(const workload::Operation& operation) const;
  void move(const workload::Operation& operation) const;
  void remove(const workload::Operation& operation) const;
  model::Outcome write(const workload::Operation& operation) const;
  void truncate(const workload::Operation& operation) const;
  void chmod(const workload::Operation& operation) const;

  std::string device_;
  const Mount& mount_;
  std::map<std::string, Descriptor> handles_;
  bool is_frozen_ = false;
  std::vector<Descriptor> held_;
};

}  // namespace nilsim::guest
