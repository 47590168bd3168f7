#include "workloads/exhaustive.h"

#include <algorithm>
#include <map>
#include <set>

#include <boost/test/unit_test.hpp>

#include "workloads/workload_text.h"

namespace nilsim::workload {
namespace {

// A workload without its modes and bytes.
struct Outline {
  std::set<std::string> given{};  // the paths that the set-up makes
  Workload steps{};
};

std::string swap_twins(std::string path, bool files, bool directories) {
  if (files && (path == "/foo" || path == "/bar")) return path == "/foo" ? "/bar" : "/foo";
  if (directories && (path.starts_with("/A") || path.starts_with("/B"))) {
    path[1] = path[1] == 'A' ? 'B' : 'A';
  }
  return path;
}

// The least of the outline's texts under every renaming.
std::string class_of(const Outline& outline) {
  std::set<std::string> texts;
  for (const unsigned swaps : {0, 1, 2, 3}) {
    const auto swap = [&](const std::string& path) {
      return swap_twins(path, swaps % 2 == 1, swaps >= 2);
    };
    std::set<std::string> given;
    for (const std::string& path : outline.given) given.insert(swap(path));
    std::string text;
    for (const std::string& path : given) text += path + " ";
    for (const Operation& step : outline.steps) {
      text += "; " + std::to_string(static_cast<int>(step.kind)) + " " + swap(step.path) + " ";
      text += step.kind == Kind::kSymlink ? "" : swap(step.other);
      text += step.label + " " + std::to_string(step.offset) + " " + std::to_string(step.length);
    }
    texts.insert(text);
  }
  return *texts.begin();
}

Outline outline_of(const Workload& workload) {
  const Operation& first = workload.front();
  const bool has_setup = first.mode == 0640 || first.mode == 0750 ||
                         first.kind == Kind::kCheckpoint ||
                         (first.kind == Kind::kSnapshot && first.label == "pinned");
  Outline outline;
  auto step = workload.begin();
  for (; has_setup && step->kind != Kind::kSync; ++step) {
    const bool makes = step->kind == Kind::kCreate || step->kind == Kind::kMkdir;
    if (makes && step->path != "/ballast") outline.given.insert(step->path);
  }
  outline.steps.assign(has_setup ? step + 1 : step, workload.end());
  return outline;
}

// The rules of docs/reference/workloads.md by brute force: every operation on every name, from
// every first tree.
class BruteForce {
 public:
  static std::set<std::string> classes(unsigned most_operations) {
    const std::array<std::string, 6> paths{"/A", "/B", "/foo", "/bar", "/A/foo", "/B/foo"};
    std::set<std::string> found;
    for (unsigned chosen = 0; chosen < 1U << paths.size(); ++chosen) {
      BruteForce world;
      for (size_t i = 0; i < paths.size(); ++i) {
        if ((chosen >> i & 1U) == 0 || !world.is_free(paths[i])) continue;
        world.add(paths[i], i < 2 ? Kind::kMkdir : Kind::kCreate, 10000);
        world.outline_.given.insert(paths[i]);
      }
      for (unsigned count = 1; count <= most_operations; ++count) world.search(1, count, found);
    }
    return found;
  }

 private:
  struct Node {
    Kind maker;
    uint64_t size = 0;
    bool is_used = false;
    bool is_written = false;
  };

  static std::string parent(const std::string& path) {
    return path.substr(0, std::max<size_t>(1, path.rfind('/')));
  }
  bool has(const std::string& path) const { return names_.contains(path); }
  bool is_free(const std::string& path) const {
    return !has(path) && (parent(path) == "/" || has(parent(path)));
  }
  bool is_file(const std::string& path) const {
    return has(path) && nodes_[names_.at(path)].maker == Kind::kCreate;
  }
  Node& node(const std::string& path) { return nodes_[names_.at(path)]; }
  void add(const std::string& path, Kind maker, uint64_t size) {
    names_[path] = nodes_.size();
    nodes_.push_back({maker, size});
  }

  void list_on_file(const std::string& path, Workload& all) const {
    const uint64_t size = nodes_[names_.at(path)].size;
    all.push_back({.kind = Kind::kChmod, .path = path});
    all.push_back({.kind = Kind::kWrite, .path = path, .offset = size, .length = 5000});
    if (size == 0) return;
    all.push_back({.kind = Kind::kWrite, .path = path, .offset = size / 4, .length = size / 2});
    all.push_back({.kind = Kind::kTruncate, .path = path, .length = size / 4});
  }

  Workload possible(unsigned step) const {
    Workload all{{.kind = Kind::kClean, .length = 64},
                 {.kind = Kind::kSnapshot, .label = "s" + std::to_string(step)}};
    for (const auto& [label, is_pinned] : checkpoints_) {
      all.push_back({.kind = is_pinned ? Kind::kUnpin : Kind::kDeleteCheckpoint, .label = label});
    }
    for (const auto& [path, twin] :
         {std::pair<std::string, std::string>{"/A", "/B"}, {"/B", "/A"}}) {
      if (!has(path + "/foo")) all.push_back({has(path) ? Kind::kRmdir : Kind::kMkdir, path});
      if (has(path) && !has(twin + "/foo")) all.push_back({Kind::kRename, path, twin});
    }
    const std::array<std::string, 4> files{"/foo", "/bar", "/A/foo", "/B/foo"};
    for (const std::string& path : files) {
      if (is_free(path)) all.insert(all.end(), {{Kind::kCreate, path}, {Kind::kSymlink, path}});
      if (!has(path)) continue;
      all.push_back({Kind::kUnlink, path});
      if (is_file(path)) list_on_file(path, all);
      for (const std::string& to : files) {
        if (is_file(path) && is_free(to)) all.push_back({Kind::kLink, path, to});
        if (has(to) ? names_.at(to) != names_.at(path) : is_free(to))
          all.push_back({Kind::kRename, path, to});
      }
    }
    return all;
  }

  void move(const std::string& from, const std::string& to) {
    if (has(from)) names_[to] = names_.extract(from).mapped();
  }

  void apply(const Operation& step) {
    const auto& [kind, path, other] = std::tie(step.kind, step.path, step.other);
    for (const std::string& each : {path, other, parent(path), parent(other)}) {
      if (has(each)) node(each).is_used = true;
    }
    if (kind == Kind::kCreate || kind == Kind::kMkdir || kind == Kind::kSymlink) add(path, kind, 0);
    if (kind == Kind::kUnlink || kind == Kind::kRmdir) names_.erase(path);
    if (kind == Kind::kLink) names_[other] = names_.at(path);
    if (kind == Kind::kRename) move(path, other);
    if (kind == Kind::kRename) move(path + "/foo", other + "/foo");
    if (kind == Kind::kWrite)
      node(path).size = std::max(node(path).size, step.offset + step.length);
    if (kind == Kind::kTruncate) node(path).size = step.length;
    if (kind == Kind::kWrite || kind == Kind::kTruncate) node(path).is_written = true;
    if (kind == Kind::kSnapshot || kind == Kind::kUnpin)
      checkpoints_[step.label] = kind == Kind::kSnapshot;
    if (kind == Kind::kDeleteCheckpoint) checkpoints_.erase(step.label);
    outline_.steps.push_back(step);
  }

  Workload points(const Operation& step, bool is_last) {
    Workload all;
    const std::string& subject = step.other.empty() ? step.path : step.other;
    if (has(subject) && node(subject).maker != Kind::kSymlink)
      all.push_back({Kind::kFsync, subject});
    if (is_last || all.empty()) all.push_back({Kind::kSync});
    if (is_last && step.kind <= Kind::kRmdir) {
      all.push_back({Kind::kFsync, parent(subject)});
      if (step.kind == Kind::kRename) all.push_back({Kind::kFsync, parent(step.path)});
    }
    for (const auto& [path, index] : names_) {
      if (nodes_[index].is_written && (is_last || path == subject))
        all.push_back({Kind::kFdatasync, path});
    }
    return all;
  }

  void search(unsigned step, unsigned count, std::set<std::string>& found) const {
    for (const Operation& operation : possible(step)) {
      BruteForce next = *this;
      next.apply(operation);
      const auto given = std::span(next.nodes_).first(outline_.given.size());
      if (step == count && !std::ranges::all_of(given, &Node::is_used)) continue;
      if (step < count) next.search(step + 1, count, found);
      for (const Operation& point : next.points(operation, step == count)) {
        next.outline_.steps.push_back(point);
        if (step < count) next.search(step + 1, count, found);
        if (step == count) found.insert(class_of(next.outline_));
        next.outline_.steps.pop_back();
      }
    }
  }

  std::vector<Node> nodes_;
  std::map<std::string, size_t> names_;
  std::map<std::string, bool> checkpoints_{{"pinned", true}, {"plain", false}};
  Outline outline_;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(ExhaustiveWorkloads)

BOOST_AUTO_TEST_CASE(EachSymmetricClassComesExactlyOnce) {
  for (const unsigned most : {1, 2}) {
    std::set<std::string> left = BruteForce::classes(most);
    Exhaustive stream(most);
    while (const auto workload = stream.next()) {
      const std::string name = class_of(outline_of(*workload));
      BOOST_REQUIRE_MESSAGE(left.erase(name) == 1, "repeated, or not allowed: " << name);
    }
    if (!left.empty()) BOOST_ERROR("missing: " << *left.begin());
  }
}

BOOST_AUTO_TEST_CASE(TheCountsAreThoseOfTheManual) {
  for (const auto& [most, expected] : {std::pair{0U, 0}, {1U, 93}, {2U, 9170}, {3U, 893852}}) {
    Exhaustive stream(most);
    int count = 0;
    while (stream.next()) ++count;
    BOOST_TEST(count == expected);
    BOOST_TEST(!stream.next());
  }
  BOOST_CHECK_THROW(Exhaustive(kMostExhaustiveOperations + 1), std::out_of_range);
}

BOOST_AUTO_TEST_CASE(ShorterWorkloadsComeFirstAndAllReadBack) {
  Exhaustive shorter(2);
  Exhaustive longer(kMostExhaustiveOperations);
  while (const auto workload = shorter.next()) {
    BOOST_REQUIRE(workload == longer.next());
    std::string text;
    for (const Operation& operation : *workload) text += to_text(operation) + "\n";
    BOOST_REQUIRE_MESSAGE(parse_workload(text) == *workload, text);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::workload
