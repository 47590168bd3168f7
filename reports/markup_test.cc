#include "reports/markup.h"

#include <boost/test/unit_test.hpp>

#include "reports/junit.h"

namespace nilsim::report {
BOOST_AUTO_TEST_SUITE(escaping)

BOOST_AUTO_TEST_CASE(PartsAreEscapedOnce) {
  const Markup inner = markup("<i title='{}'>{}</i>", "'\"", "<b>&{}");
  BOOST_TEST(markup("<p>{}{}</p>", inner, 7).source() ==
             "<p><i title='&#39;&quot;'>&lt;b&gt;&amp;{}</i>7</p>");
}

BOOST_AUTO_TEST_CASE(WhatXmlForbidsBecomesOctal) {
  using namespace std::string_view_literals;
  BOOST_TEST(Markup("\0\x1B\xFF\xEF\xBF\xBF\xED\xA0\x80é"sv).source() ==
             "\\000\\033\\377\\357\\277\\277\\355\\240\\200é");
  BOOST_TEST(Markup::lines("a\r\n<\n").source() == "a\\015\n&lt;\n");
}

BOOST_AUTO_TEST_CASE(CoordinatesAreShort) {
  BOOST_TEST(markup("{} {} {} {}", 100.0, 0.0, 2.5, 1.0 / 3).source() == "100 0 2.5 0.33");
}

BOOST_AUTO_TEST_CASE(JunitCountsEachOutcome) {
  using Outcome = JunitCase::Outcome;
  const std::string xml = junit({.name = "<s>",
                                 .seconds = 1.5,
                                 .cases = {{"g", "good"},
                                           {"g", "bad", Outcome::kFailed, "\"why\"", "a\n]]>"},
                                           {"g", "idle", Outcome::kSkipped, "known", "more"}}});
  for (
      const char* part :
      {R"(<testsuite name="&lt;s&gt;" tests="3" failures="1" errors="0" time="1.500" skipped="1">)",
       R"(name="good" time="0.000"></testcase>)",
       "<failure message=\"&quot;why&quot;\">a\n]]&gt;</failure>",
       R"(<skipped message="known"/><system-out>more</system-out>)"}) {
    BOOST_TEST(xml.find(part) != std::string::npos, part << " is not in " << xml);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace nilsim::report
