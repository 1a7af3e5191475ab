#include "cli/plot.hpp"

#include <algorithm>

#include "io/text.hpp"

namespace srscale::cli {
namespace {

// At the width of a journal's page, 13 cm, the letters are 8 points high.
constexpr double width = 640;
constexpr double left = 116;
constexpr double right = 456;
constexpr double top = 72;
constexpr double row_height = 30;
constexpr double ratio_column = 548;
constexpr double kappa_column = 630;

// The marks differ in shape and not in hue, so that nothing is lost in a grey print.
constexpr std::string_view ink = "#000000";
constexpr std::string_view bar_grey = "#c4c4c4";
constexpr std::string_view grid_grey = "#e0e0e0";

/// One method. For a batch the values are medians, and the range is that of the distance.
struct Bar {
  std::string_view name;
  double distance;
  double least;
  double largest;
  double bound;
  double kappa;
};

std::vector<Bar> bars_of(const Summary& summary) {
  std::vector<Bar> bars;
  for (const Field& field : summary.scalars) {
    if (field.key != "over_optimum") continue;
    const auto quantile = [&](std::string_view key, double p) {
      return summary.distributions[summary.find(key, field.group)].quantile(p);
    };
    bars.push_back({field.group, quantile(field.key, 0.5), quantile(field.key, 0),
                    quantile(field.key, 1), quantile("bound", 0.5), quantile("cond", 0.5)});
  }
  return bars;
}

/// A logarithmic axis from 1 to a power of ten that covers all finite values.
class Axis {
 public:
  explicit Axis(const std::vector<Bar>& bars) {
    for (const Bar& bar : bars) {
      for (const double value : {bar.distance, bar.largest, bar.bound}) {
        if (!std::isfinite(value) || value <= 1) continue;
        decades_ = std::max(decades_, static_cast<int>(std::ceil(std::log10(value))));
      }
    }
  }

  int decades() const { return decades_; }
  int decades_per_tick() const { return (decades_ + 7) / 8; }
  double x_of_power(double power) const { return left + (right - left) * power / decades_; }
  double x(double value) const {
    return x_of_power(std::clamp<double>(std::log10(value), 0, decades_));
  }

 private:
  int decades_ = 1;
};

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    safe += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string(1, c);
  }
  return safe;
}

/// A long path is cut at the front, to leave the file's name and what follows it.
std::string shortened(std::string_view text) {
  constexpr std::size_t longest = 100;
  if (text.size() <= longest) return std::string(text);
  text.remove_prefix(text.size() - longest);
  while (!io::first_utf8_character(text)) text.remove_prefix(1);
  return fmt::format("…{}", text);
}

std::string text(double x, double y, std::string_view markup, std::string_view anchor = "start",
                 std::string_view more = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'{}>{}</text>\n", x, y, anchor,
                     more, markup);
}

std::string line(double x1, double y1, double x2, double y2, std::string_view colour = ink) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='{}'/>\n", x1, y1, x2, y2,
                     colour);
}

std::string box(double x, double y, double length) {
  return fmt::format(
      "<rect x='{:.1f}' y='{:.1f}' width='{:.1f}' height='18' fill='{}' stroke='{}'/>\n", x, y - 9,
      length, bar_grey, ink);
}

std::string diamond(double x, double y) {
  return fmt::format("<path d='M{:.1f} {:.1f}l6 6-6 6-6-6z' fill='{}' stroke='white'/>\n", x, y - 6,
                     ink);
}

std::string whisker(double x1, double x2, double y) {
  return line(x1, y, x2, y) + line(x1, y - 5, x1, y + 5) + line(x2, y - 5, x2, y + 5);
}

std::string number(double value) {
  return std::isnan(value) ? "–" : fmt::format("{:.4g}", value);
}

/// The exponent is raised by hand, since many fonts lack most superscript digits.
std::string power_of_ten(int power) {
  if (power <= 1) return power == 0 ? "1" : "10";
  return fmt::format("10<tspan dy='-6' font-size='10'>{}</tspan>", power);
}

/// The grid, and both axes with their ticks and titles.
std::string frame(const Axis& axis, double bottom) {
  std::string svg;
  for (int power = 0; power <= axis.decades(); power += axis.decades_per_tick()) {
    const double x = axis.x_of_power(power);
    svg += line(x, top, x, bottom, grid_grey) + line(x, bottom, x, bottom + 6) +
           text(x, bottom + 23, power_of_ten(power), "middle");
    if (axis.decades_per_tick() > 1 || power == axis.decades()) continue;
    for (int digit = 2; digit < 10; ++digit) {
      const double minor = axis.x_of_power(power + std::log10(digit));
      svg += line(minor, bottom, minor, bottom + 3);
    }
  }
  return svg + line(left, top, left, bottom) + line(left, bottom, right, bottom) +
         text((left + right) / 2, bottom + 46, "κ₂ over the least κ₂ of any scaling", "middle") +
         text(-(top + bottom) / 2, 22, "scaling method", "middle", " transform='rotate(-90)'");
}

std::string row(const Bar& bar, const Axis& axis, double y, bool batch) {
  std::string svg = text(left - 12, y + 4.5, bar.name, "end");
  if (!std::isnan(bar.distance)) {
    svg += box(left, y, std::max(axis.x(bar.distance) - left, 1.0));
    if (batch) svg += whisker(axis.x(bar.least), axis.x(bar.largest), y);
  }
  if (!std::isnan(bar.bound)) svg += diamond(axis.x(bar.bound), y);
  return svg + text(ratio_column, y + 4.5, number(bar.distance), "end") +
         text(kappa_column, y + 4.5, number(bar.kappa), "end");
}

std::string legend(bool batch, std::string_view kappa) {
  constexpr double y = top - 20;
  const auto label = [](double x, std::string_view words, std::string_view anchor = "start") {
    return text(x, y + 4.5, words, anchor);
  };
  std::string svg = box(left, y, 18) + label(left + 24, batch ? "median" : "measured");
  if (batch) svg += whisker(left + 92, left + 116, y) + label(left + 122, "range");
  const double x = left + (batch ? 184 : 116);
  return svg + diamond(x, y) + label(x + 12, batch ? "median proven bound" : "proven bound") +
         label(ratio_column, "ratio", "end") + label(kappa_column, kappa, "end");
}

}  // namespace

std::string plot_comparison(const Summary& summary, std::string_view subject,
                            std::string_view kappa) {
  const std::vector<Bar> bars = bars_of(summary);
  const Axis axis(bars);
  const bool batch = summary.count > 1;
  const double bottom = top + row_height * static_cast<double>(bars.size());
  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
      "font-family='Helvetica, Arial, sans-serif' font-size='14'>\n"
      "<title>{2}</title>\n<rect width='100%' height='100%' fill='white'/>\n",
      width, bottom + 58, escaped(subject));
  svg += text(width / 2, 22, escaped(shortened(subject)), "middle", " font-size='12'") +
         legend(batch, kappa) + frame(axis, bottom);
  double y = top + row_height / 2;
  for (const Bar& bar : bars) {
    svg += row(bar, axis, y, batch);
    y += row_height;
  }
  return svg + "</svg>\n";
}

}  // namespace srscale::cli
