#include "reports/html/plot.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

namespace nilsim::report::html {
namespace {

constexpr std::array kMarkerShapes{"M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
                                   "M-3.5-3.5h7v7h-7z",
                                   "M0-5l4.5 8h-9z",
                                   "M0-5l5 5l-5 5l-5-5z",
                                   "M0 5l4.5-8h-9z",
                                   "M5 0l-8 4.5v-9z",
                                   "M-5 0l8 4.5v-9z"};

// Shapes shift against colours on each round, so that no pair comes twice.
const char* shape_of(size_t series) {
  return kMarkerShapes.at((series + series / kMarkerShapes.size()) % kMarkerShapes.size());
}

double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

}  // namespace

Axis Axis::linear(std::string title, double low, double high,
                  const std::function<std::string(double)>& label, double least_step) {
  constexpr double kMostSteps = 6;
  constexpr double kSlack = 1e-9;
  if (high <= low) high = low + 1;
  const double step = round_step(std::max((high - low) / kMostSteps, least_step));
  const double first = std::floor(low / step + kSlack);
  const double last = std::ceil(high / step - kSlack);
  Axis axis{std::move(title), first * step, last * step};
  for (int i = 0; i <= last - first && i <= 2 * kMostSteps; ++i)
    axis.ticks.push_back({(first + i) * step, label((first + i) * step)});
  return axis;
}

Axis Axis::logarithmic(std::string title, double low, double high) {
  const std::vector<double> factors =
      high / low > 40 ? std::vector<double>{1, 3} : std::vector<double>{1, 1.5, 2, 3, 5, 7};
  Axis axis{.title = std::move(title), .is_logarithmic = true};
  const double first_power = std::pow(10, std::floor(std::log10(low)));
  for (size_t i = 0; axis.ticks.empty() || axis.ticks.back().value < high; ++i) {
    const size_t decade = i / factors.size();
    const double value = first_power * std::pow(10, decade) * factors[i % factors.size()];
    if (value <= low) axis.ticks.clear();
    axis.ticks.push_back({value, fmt::format("{:g}", value)});
  }
  axis.low = axis.ticks.front().value;
  axis.high = axis.ticks.back().value;
  return axis;
}

double Axis::place(double value) const {
  const double share =
      is_logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
  return std::isnan(share) ? 0 : 100 * std::clamp(share, 0.0, 1.0);
}

Markup series_symbol(size_t series, bool has_line) {
  const Markup line = has_line ? markup("<path class='line' d='M-16 0h32'/>") : Markup();
  return markup(
      "<svg class='symbol' viewBox='-16 -7 32 14'>{}</svg>",
      Plot::series(series, "", markup("{}<path class='mark' d='{}'/>", line, shape_of(series))));
}

Markup line_symbol(std::string_view style) {
  return markup("<svg class='symbol' viewBox='-16 -7 32 14'><path class='{}' d='M-16 0h32'/></svg>",
                style);
}

Markup Plot::line(const std::vector<Point>& points, std::string_view style) const {
  Markup places;
  for (const Point& each : points) places += markup("{},{} ", x_.place(each.x), from_top(each.y));
  return markup(
      "<svg viewBox='0 0 100 100' preserveAspectRatio='none'><polyline class='{}' points='{}'/>"
      "</svg>",
      style, places);
}

Markup Plot::marker(Point at, size_t series, std::string_view title) const {
  return markup("<svg x='{}%' y='{}%'><path class='mark' d='{}'><title>{}</title></path></svg>",
                x_.place(at.x), from_top(at.y), shape_of(series), title);
}

Markup Plot::interval(double x, double low, double high) const {
  return markup(
      "<svg class='interval' x='{}%'><line y1='{}%' y2='{}%'/>"
      "<line x1='-4' x2='4' y1='{}%' y2='{}%'/><line x1='-4' x2='4' y1='{}%' y2='{}%'/></svg>",
      x_.place(x), from_top(low), from_top(high), from_top(low), from_top(low), from_top(high),
      from_top(high));
}

Markup Plot::column(double from_x, double to_x, double height, std::string_view title) const {
  return markup(
      "<rect class='column' x='{}%' width='{}%' y='{}%' height='{}%'><title>{}</title></rect>",
      x_.place(from_x), x_.place(to_x) - x_.place(from_x), from_top(height), y_.place(height),
      title);
}

Markup Plot::series(size_t series, std::string_view name, const Markup& shapes) {
  return markup("<g class='series hue{}{}' data-name='{}'>{}</g>\n", series % kMarkerShapes.size(),
                series / kMarkerShapes.size() % 2 == 1 ? " hollow" : "", name, shapes);
}

Markup Plot::draw(std::string_view description, const Markup& shapes) const {
  Markup grid;
  for (const auto& [value, label] : y_.ticks) {
    grid += markup(
        "<line class='grid' x2='100%' y1='{}%' y2='{}%'/>"
        "<text x='-8' y='{}%' dy='4' text-anchor='end'>{}</text>",
        from_top(value), from_top(value), from_top(value), label);
  }
  for (const auto& [value, label] : x_.ticks) {
    grid += markup(
        "<svg x='{}%' y='100%'><line class='grid' y2='5'/>"
        "<text y='19' text-anchor='middle'>{}</text></svg>",
        x_.place(value), label);
  }
  return markup(
      "<div class='plot'><p>{}</p><svg role='img' aria-label='{}'>\n{}\n{}</svg><p>{}</p></div>\n",
      y_.title, description, grid, shapes, x_.title);
}

}  // namespace nilsim::report::html
