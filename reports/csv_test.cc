#include "reports/csv.h"

#include <cmath>
#include <cstdint>

#include <boost/test/unit_test.hpp>

namespace nilsim::report {
BOOST_AUTO_TEST_SUITE(csv)

BOOST_AUTO_TEST_CASE(OnlyCellsThatNeedQuotesGetThem) {
  BOOST_TEST(csv_row({"plain", "a,b", "say \"so\"", "a;b", ""}) ==
             "plain,\"a,b\",\"say \"\"so\"\"\",\"a;b\",\r\n");
}

BOOST_AUTO_TEST_CASE(TextIsNeverAFormula) {
  BOOST_TEST(csv_row({"=1+1", "+1", "-1", "@a", "\tx", "\rx", " =1", "=a,b", "a=1"}) ==
             "'=1+1,'+1,'-1,'@a,'\\011x,'\\015x,' =1,\"'=a,b\",a=1\r\n");
}

BOOST_AUTO_TEST_CASE(NumbersStayNumbers) {
  BOOST_TEST(csv_row({-1, -0.25, UINT64_MAX, true, std::optional(2.5), std::optional<double>(),
                      std::nan("")}) == "-1,-0.25,18446744073709551615,true,2.5,,\r\n");
}

BOOST_AUTO_TEST_CASE(ControlsAndBrokenCharactersAreShown) {
  BOOST_TEST(csv_row({"a\nb", "\x1B[m", "\xFF", "é"}) == "a\\012b,\\033[m,\\377,é\r\n");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace nilsim::report
