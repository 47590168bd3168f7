// What Python reads volumes through.
#pragma once

#include "scenarios/judging/own_check.h"

namespace nilsim::python {

// It holds nothing open between calls, so that looking changes nothing of what the cleaner does.
struct View {
  struct Source {
    const Volume* volume;
    const scenario::Boot* boot;
  };

  std::function<Result<Source>()> source;
  std::optional<CheckpointNumber> snapshot{};

  Result<Tree> tree() const;
};

// A crash state. Copies share it.
class Crashed {
 public:
  explicit Crashed(std::shared_ptr<scenario::CrashedVolume> crashed)
      : held_(std::make_shared<std::shared_ptr<scenario::CrashedVolume>>(std::move(crashed))) {}

  // Raises ValueError after close().
  scenario::CrashedVolume& get() const;
  void close() const { *held_ = nullptr; }

 private:
  std::shared_ptr<std::shared_ptr<scenario::CrashedVolume>> held_;
};

}  // namespace nilsim::python
