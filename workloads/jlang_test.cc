#include "workloads/jlang.h"

#include <unistd.h>

#include <fstream>

#include <boost/test/unit_test.hpp>

#include "workloads/workload_text.h"

namespace nilsim::workload {
namespace {

// Its statements start on line 10.
std::string jlang_file(const std::string& statements) {
  return "# define\ntest\nA\nB\nfoo\nbar\nA/foo\nB/foo\n# run\n" + statements;
}

std::string shown_import(const Parsed<Imported>& imported) {
  if (!imported) return imported.error();
  std::string text = imported->skip_reason;
  for (const Operation& operation : imported->operations) {
    BOOST_TEST((parse_workload(to_text(operation)) == Workload{operation}), to_text(operation));
    text += (text.empty() ? "" : "; ") + to_text(operation);
  }
  return text;
}

std::string imported_text(const std::string& text) { return shown_import(import_text(text, "f")); }
std::string translated(const std::string& statements) {
  return imported_text(jlang_file(statements));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(Jlang)

BOOST_AUTO_TEST_CASE(ADescriptorFollowsItsFile) {
  BOOST_TEST(translated("open foo O_RDWR|O_CREAT 0777\nrename foo bar\nwrite foo 5 7\n"
                        "remove bar\nfsync foo\ncheckpoint 1\nnone\nclose foo") ==
             "create /foo 0777; open /foo @foo; rename /foo /bar; write @foo 5 7 4; unlink /bar; "
             "fsync @foo; close @foo");
}

BOOST_AUTO_TEST_CASE(MappedAndDirectWritesAreSynced) {
  BOOST_TEST(translated("open foo O_CREAT 0600\nmmapwrite foo 0 9\ndwrite foo 9 1") ==
             "create /foo 0600; open /foo @foo; write @foo 0 9 3; fdatasync @foo; "
             "open /foo @foo; write @foo 9 1 6; fdatasync @foo; close @foo");
}

BOOST_AUTO_TEST_CASE(OtherStatements) {
  BOOST_TEST(translated("mkdir A 0777\nsymlink Afoo bar\nremove A\nopendir test 0777\n"
                        "mknod foo TEST_FILE_PERMS|S_IFCHR|S_IFBLK 259\ntruncate foo 25\nsync") ==
             "mkdir /A 0777; symlink /A/foo /bar; rmdir /A; open / @test; "
             "mknod /foo block 0777 1 3; truncate /foo 25; sync");
}

BOOST_AUTO_TEST_CASE(OpenCreatesOnlyWhatIsAbsent) {
  const auto creates = [](const std::string& before, const std::string& name) {
    const auto count = [](const std::string& statements) {
      return import_text(jlang_file("mkdir A 0777\nopen Afoo O_CREAT 0777\n" + statements), "f")
          ->operations.size();
    };
    return count(before + "\nopen " + name + " O_CREAT 0777") - count(before) == 2;
  };
  BOOST_TEST(!creates("", "Afoo"));
  BOOST_TEST(creates("unlink Afoo", "Afoo"));
  BOOST_TEST(!creates("link Afoo bar", "bar"));
  BOOST_TEST(creates("rename Afoo bar", "Afoo"));
  BOOST_TEST(!creates("rename A B", "Bfoo"));
  BOOST_TEST(creates("rename A B\nmkdir A 0777", "Afoo"));
  // These renames fail, or do nothing.
  BOOST_TEST(!creates("rename Afoo Bfoo", "Afoo"));
  BOOST_TEST(!creates("link Afoo bar\nrename Afoo bar", "Afoo"));
  BOOST_TEST(!creates("mkdir B 0777\nrename B A", "Afoo"));
}

BOOST_AUTO_TEST_CASE(TheSetUpIsSynced) {
  BOOST_TEST(imported_text("# define\nA\n# declare\nx\n# setup\nmkdir A 0700\n# run\nrmdir A") ==
             "mkdir /A 0700; sync; rmdir /A");
}

BOOST_AUTO_TEST_CASE(WhatNilfsLacksIsSkipped) {
  BOOST_TEST(translated("sync\nfalloc foo FALLOC_FL_KEEP_SIZE 0 10") == "NILFS2 has no fallocate");
  BOOST_TEST(translated("fsetxattr foo\nremovexattr foo") == "NILFS2 has no extended attributes");
  BOOST_TEST(translated("fsetxattr foo\nsnyc").starts_with("f:11: unknown"));
}

BOOST_AUTO_TEST_CASE(OurOwnCommentsAreNotHeaders) {
  BOOST_TEST(imported_text("# define\nsync\n# run\ncreate a") == "sync; create /a 0644");
  BOOST_TEST(imported_text("# define\ncreate a\n# run\nfsnyc a") ==
             "f:4: unknown operation 'fsnyc'; did you mean 'fsync'?");
  BOOST_TEST(imported_text("# run\n") == "f: it has no operations");
}

BOOST_AUTO_TEST_CASE(AFileMayBeSavedAnyWay) {
  const auto path =
      std::filesystem::temp_directory_path() / ("nilsim-jlang-" + std::to_string(getpid()));
  const std::string text = "# mine\r\n  #DEFINE \r\nA\r\n\r\n##\tRun\r\nMKDIR  A\t0777 # why";
  std::string wide = "\xFF\xFE";
  for (const char c : text) wide += {c, '\0'};
  for (const std::string& bytes : {text, "\xEF\xBB\xBF" + text, wide}) {
    std::ofstream(path, std::ios::binary) << bytes;
    BOOST_TEST(shown_import(import_workload(path)) == "mkdir /A 0777");
  }
  std::filesystem::remove(path);
  BOOST_TEST(import_workload(path).error() == read_workload(path).error());
}

BOOST_AUTO_TEST_CASE(AMistakeGetsItsPlaceAndItsCause) {
  BOOST_TEST(translated("dwrit foo 0 1") ==
             "f:10: unknown j-lang statement 'dwrit'; did you mean 'dwrite'?");
  BOOST_TEST(translated("link foo") == "f:10: too few operands; the form is: link NAME NEW-NAME");
  BOOST_TEST(translated("unlink baz") ==
             "f:10: NAME of unlink: unknown name 'baz'; did you mean 'bar'?");
  BOOST_TEST(translated("open foo O_CREATE 0777").ends_with("did you mean 'o_creat'?"));
  BOOST_TEST(translated("fsync foo").ends_with("'foo' needs an open or opendir first"));
  BOOST_TEST(translated("checkpoint 1") == "f: it has no operations");
  BOOST_TEST(imported_text("# define\nfoo\n") == "f:1: this j-lang file has no '# run' line");
  BOOST_TEST(imported_text("# define\nA/B\nAB\n# run\n") ==
             "f:3: /A/B and /AB would both be called 'AB'");
  BOOST_TEST(imported_text("# J2-Lang\nfile1 foo").starts_with("f:1: this is a J2-Lang template"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::workload
