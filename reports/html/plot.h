// Charts in SVG. Places are shares of the width, so that text keeps its size on any screen.
#pragma once

#include <functional>
#include <vector>

#include "reports/markup.h"

namespace nilsim::report::html {

struct Axis {
  struct Tick {
    double value = 0;
    std::string label{};
  };

  std::string title{};
  double low = 0;
  double high = 1;
  std::vector<Tick> ticks{};
  bool is_logarithmic = false;

  // Each is widened to round numbers. A logarithmic one needs `low` above 0.
  static Axis linear(std::string title, double low, double high,
                     const std::function<std::string(double)>& label, double least_step = 0);
  static Axis logarithmic(std::string title, double low, double high);

  // From 0 at `low` to 100 at `high`, and never outside.
  double place(double value) const;
};

struct Point {
  double x = 0;
  double y = 0;
};

// Series differ in colour, in the shape of their markers, and after seven in dashes too.
Markup series_symbol(size_t series, bool has_line = true);

// For a line of this class of style.css.
Markup line_symbol(std::string_view style);

class Plot {
 public:
  Plot(Axis x, Axis y) : x_(std::move(x)), y_(std::move(y)) {}

  // Each returns a shape for draw().
  Markup line(const std::vector<Point>& points, std::string_view style) const;
  Markup marker(Point at, size_t series, std::string_view title) const;
  Markup interval(double x, double low, double high) const;
  Markup column(double from_x, double to_x, double height, std::string_view title) const;

  // Gives shapes the colour and dashes of a series.
  static Markup series(size_t series, std::string_view name, const Markup& shapes);

  Markup draw(std::string_view description, const Markup& shapes) const;

 private:
  double from_top(double value) const { return 100 - y_.place(value); }

  Axis x_;
  Axis y_;
};

}  // namespace nilsim::report::html
