// A property of your own: whatever came before, a new directory is empty.
#include "scenarios/properties.h"

int main() {  // NOLINT(bugprone-exception-escape)
  using namespace nilsim;
  const bool holds = rc::check("a new directory is empty", [] {
    const scenario::Setup setup{.size_bytes = 64 << 20};
    const property::State start(setup);
    property::System system(setup);
    rc::state::check(start, system, property::any_operation);

    system.apply({.kind = workload::Kind::kMkdir, .path = "/new", .mode = 0755});
    const Tree tree = system.volume().tree();
    if (const auto made = tree.resolve("/new")) RC_ASSERT(must(tree.readdir(*made)).empty());
    system.check_crashes();
  });
  return holds ? 0 : 1;
}
