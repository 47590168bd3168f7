// What the operations of one boot did to each file and name, and what its syncs promised of them.
// It serves file systems that keep no order between changes; see weak_contract.h.
#pragma once

#include <limits>

#include "oracles/model/model.h"

namespace nilsim::model {

constexpr Step kNever = std::numeric_limits<Step>::max();

// A link is one name of a file, which `rename` moves from place to place. This is one such place.
struct Stay {
  size_t link = 0;
  NodeId directory = kRoot;
  std::string name{};
  Step from = 0;
  Step until = kNever;  // the step that ended it
};

struct Link {
  NodeId node = kRoot;
  std::vector<size_t> stays{};  // in order
};

// The call that made a promise.
struct Promise {
  Step step = 0;
  std::string_view call{};  // "mount" and "unmount" are the boot's own
};

// A crash may undo nothing up to `step`.
struct Floor {
  Step step = 0;
  std::optional<Promise> promise{};
  bool is_by_own_file = false;  // for a link: its file was synced, and not its directory
};

// All that had been promised at one moment.
struct Floors {
  std::map<NodeId, Floor> data;  // with the size
  std::map<NodeId, Floor> attributes;

  // By link. One may be barred from its older places, and yet not be sure to exist.
  std::vector<Floor> places;
  std::vector<std::optional<Promise>> existence;
};

class Promises {
 public:
  using Place = std::pair<NodeId, std::string>;

  // All that the model holds now is durable.
  explicit Promises(const Model& model);

  // After each operation that succeeded.
  void record(const Model& model, const workload::Operation& operation);
  void record_unmount(const Model& model) { syncs_.push_back({{model.step(), "unmount"}}); }

  // By the calls that had returned when operation `running` began.
  Floors floors(Step running) const;

  // The call with which this operation promised something, or nothing.
  std::string_view call_at(Step step) const;

  const std::vector<Link>& links() const { return links_; }
  const std::vector<Stay>& stays() const { return stays_; }

  // The stays that each place has had, in order.
  const std::map<Place, std::vector<size_t>>& places() const { return places_; }

  // As it was when the stay began.
  std::string path_of(const Stay& stay) const;

  // What the node has been from step `first` to step `last`, in order. It existed by then.
  std::vector<const Node*> versions(NodeId id, Step first, Step last) const;

 private:
  struct Sync {
    Promise promise;
    std::optional<NodeId> node{};  // otherwise the whole volume
    bool is_data_only = false;
    bool is_of_one_write = false;
  };

  struct Version {
    Step from = 0;
    std::shared_ptr<const Node> node;
  };

  void note_changes(const Files& files, Step step);
  void note_syncs(const Model& model, const workload::Operation& operation);
  void keep_volume(const Promise& promise, Floors& floors) const;
  void keep_node(const Sync& sync, Floors& floors) const;

  std::map<NodeId, std::vector<Version>> versions_;
  std::vector<Link> links_;
  std::vector<Stay> stays_;
  std::map<Place, std::vector<size_t>> places_;
  std::map<NodeId, std::vector<size_t>> links_of_node_;
  std::vector<Sync> syncs_;
};

}  // namespace nilsim::model
