#include "scenarios/traces/engine_log_test.h"

namespace nilsim::traces {
namespace {

struct CheckedWorkbench : Workbench {
  // Marks are the numbers of operations. /a is durable at mark 2, /b at mark 4 and /c never.
  CheckedWorkbench() { record(scenario::case_of("create /a\nsync\ncreate /b\nsync\ncreate /c")); }

  void use(const std::string& command, double seconds = 600) {
    options.search.check = {command, seconds, path};
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(CheckCommands, CheckedWorkbench)

BOOST_AUTO_TEST_CASE(EachTreeIsCheckedOnceBetweenItsMarks) {
  use(R"sh(test "$(pwd -P)" = "$(cd "$NILSIM_TREE" && pwd -P)" &&
           echo $(ls) "[$NILSIM_FIRST_MARK $NILSIM_MARK]" >>"$NILSIM_HOST_DIR/seen" &&
           pwd >"$NILSIM_HOST_DIR/where" && mkdir -p locked/in && chmod 0 locked)sh");
  BOOST_TEST(kinds_of(check()) == "");
  BOOST_TEST(contents_of(path / "seen") == "[ 0]\na [0 2]\na b [2 4]\na b c [4 6]\n");
  std::string where = contents_of(path / "where");
  where.pop_back();
  BOOST_TEST(!exists(std::filesystem::path(where).parent_path()));
}

BOOST_AUTO_TEST_CASE(MarksLetACheckDemandDurability) {
  use(R"(test "${NILSIM_MARK:-0}" -lt 4 || test -e b)");
  BOOST_TEST(kinds_of(check()) == "");
  use(R"(test "${NILSIM_MARK:-0}" -lt 2 || test -e c || { echo "no c at $NILSIM_MARK"; exit 9; })");
  const scenario::Finding finding = find("application/cut/status-9");
  BOOST_TEST(finding.occurrences == 2U);
  BOOST_TEST(finding.violation.found == std::vector<std::string>{"no c at 2"});
}

BOOST_AUTO_TEST_CASE(AMarkThatOvertakesAWriteDoesNotMakeItDurable) {
  record(scenario::case_of("create /a\nfsync /a", Bug::kFsyncWithoutFlush));
  use(R"(test "${NILSIM_MARK:-0}" -lt 2 || test -e a)");
  find("application/cut/status-1");
}

BOOST_AUTO_TEST_CASE(ACheckThatHangsOrDiesIsAFinding) {
  use("test -e c || exit 0; sleep 1000", 2);
  BOOST_TEST(kinds_of(check("crash")).ends_with("application/cut/timeout"));
  // What it leaves running holds its output open, and must not be waited for.
  use("sleep 1000 & seq 100000; kill -9 $$");
  const scenario::Finding finding = find("application/cut/signal-9");
  BOOST_TEST(finding.violation.found.back() == "100000");
  BOOST_TEST(finding.violation.found.size() <= 20U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::traces
