#include "workloads/workload_text.h"

#include <boost/test/unit_test.hpp>

#include "workloads/generator.h"

namespace nilsim::workload {

BOOST_AUTO_TEST_SUITE(WorkloadText)

BOOST_AUTO_TEST_CASE(EveryGeneratedOperationReadsBackTheSame) {
  Random random(1, Stream::kWorkload);
  World world;
  world.files = {{"/a b#\n\xFF", 70000}, {"/@c", 0}};
  world.directories = {"/", "/d"};
  world.open_files = {{"@h", 10}};
  world.checkpoints = {{"c1", true, true}};
  const Style style = Style::draw(random, world.shape);
  for (int i = 0; i < 20000; ++i) {
    const Operation operation = next_operation(random, style, world, nullptr);
    BOOST_REQUIRE_MESSAGE(parse_workload(to_text(operation)) == Workload{operation},
                          to_text(operation));
  }
}

BOOST_AUTO_TEST_CASE(FilesAsPeopleSaveThemMeanTheSame) {
  using namespace std::string_literals;
  const Workload clean =
      parse_workload("create /\\303\\251 0644\nwrite /\\303\\251 0 4096 2\n").value();
  for (const std::string& text :
       {"\xEF\xBB\xBF"
        "create \xC3\xA9\r\nwrite ./\xC3\xA9 0 4K\r\n"s,
        "# a comment\r\r  CREATE\t/\xC3\xA9  644 # why\rWrite //\xC3\xA9 0 4kib"s}) {
    BOOST_TEST((parse_workload(text) == clean));
  }
  BOOST_TEST(
      (parse_workload("\xFF\xFEs\0t\0a\0t\0 \0\xE9\0"s) == parse_workload("stat /\xC3\xA9")));
  BOOST_TEST((parse_workload("\xFE\xFF\0s\0y\0n\0c"s) == parse_workload("sync")));
}

BOOST_AUTO_TEST_CASE(AMistakeGetsItsLineAndItsCause) {
  const auto error = [](std::string_view text) { return parse_workload(text).error(); };
  BOOST_TEST(error("sync\n\nfsnyc /a") == "3: unknown operation 'fsnyc'; did you mean 'fsync'?");
  BOOST_TEST(error("write /a 0") ==
             "1: too few arguments; the form is: write FILE OFFSET LENGTH [FILL]");
  BOOST_TEST(error("chmod /a 99") == "1: MODE of chmod: '99' is not a number in base 8");
  BOOST_TEST(error("write /a 0 1G") == "1: LENGTH of write: '1G' is above 268435456");
  BOOST_TEST(error("mount-options ro,nobarier").ends_with("did you mean 'nobarrier'?"));
  BOOST_TEST(error("create /a\\0").find("three octal digits") != std::string::npos);
  BOOST_TEST(error("unlink /a/../b").find("'..' is not allowed") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(NamesStayTextOnATerminal) {
  BOOST_TEST(printable_name("\xC3\xA9 \x1B[0m\n\xFF\\\xC2\x9B") ==
             "\xC3\xA9 \\033[0m\\012\\377\\134\\302\\233");
}

// Stored workloads mean these bytes, in every version.
BOOST_AUTO_TEST_CASE(AFillIsTheSameBytesWhereverAWriteStarts) {
  std::vector<std::byte> whole(24);
  std::vector<std::byte> part(10);
  fill_bytes(7, 0, whole);
  fill_bytes(7, 5, part);
  BOOST_TEST(std::ranges::equal(part, std::span(whole).subspan(5, 10)));
  BOOST_TEST(static_cast<uint8_t>(whole[8]) == static_cast<uint8_t>(scramble(scramble(7) + 1)));
  BOOST_TEST(scramble(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAFU);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::workload
