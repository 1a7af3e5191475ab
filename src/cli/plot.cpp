#include "cli/plot.hpp"

#include <algorithm>
#include <array>

#include "io/text.hpp"

namespace srscale::cli {
namespace {

constexpr double width = 760;
constexpr double left = 110;
constexpr double right = 560;
constexpr double top = 96;
constexpr double row_height = 34;
constexpr double ratio_column = 650;
constexpr double kappa_column = 740;

constexpr std::string_view ink = "#1f2933";
constexpr std::string_view faint_ink = "#616e7c";
constexpr std::string_view bar_colour = "#3b7dbf";
constexpr std::string_view unscaled_colour = "#9aa5b1";
constexpr std::string_view bound_colour = "#d9730d";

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

std::string text(double x, double y, std::string_view content, std::string_view anchor = "start",
                 std::string_view colour = ink, std::string_view more = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' fill='{}'{}>{}</text>\n", x, y,
                     anchor, colour, more, escaped(content));
}

std::string line(double x1, double y1, double x2, double y2, std::string_view colour) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='{}'/>\n", x1, y1, x2, y2,
                     colour);
}

std::string box(double x, double y, double length, std::string_view colour) {
  return fmt::format("<rect x='{:.1f}' y='{:.1f}' width='{:.1f}' height='16' fill='{}'/>\n", x,
                     y - 8, length, colour);
}

std::string diamond(double x, double y) {
  return fmt::format("<path d='M{:.1f} {:.1f}l6 6-6 6-6-6z' fill='{}' stroke='white'/>\n", x, y - 6,
                     bound_colour);
}

std::string whisker(double x1, double x2, double y) {
  return line(x1, y, x2, y, ink) + line(x1, y - 4, x1, y + 4, ink) +
         line(x2, y - 4, x2, y + 4, ink);
}

std::string number(double value) {
  return std::isnan(value) ? "–" : fmt::format("{:.4g}", value);
}

std::string power_of_ten(int power) {
  if (power <= 3) return fmt::format("{:0<{}}", 1, power + 1);
  constexpr std::array raised = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string label = "10";
  for (const char digit : std::to_string(power)) label += raised[digit - '0'];
  return label;
}

std::string grid(const Axis& axis, double bottom) {
  std::string svg;
  for (int power = 0; power <= axis.decades(); power += axis.decades_per_tick()) {
    const double x = axis.x_of_power(power);
    svg += line(x, top, x, bottom, power == 0 ? faint_ink : "#e4e7eb");
    svg += text(x, bottom + 18, power_of_ten(power), "middle", faint_ink);
  }
  return svg + text((left + right) / 2, bottom + 40, "κ₂ over the optimum", "middle", faint_ink);
}

std::string row(const Bar& bar, const Axis& axis, double y, bool batch) {
  std::string svg = text(left - 12, y + 4.5, bar.name, "end");
  if (!std::isnan(bar.distance)) {
    svg += box(left, y, std::max(axis.x(bar.distance) - left, 2.0),
               bar.name == "unscaled" ? unscaled_colour : bar_colour);
    if (batch) svg += whisker(axis.x(bar.least), axis.x(bar.largest), y);
  }
  if (!std::isnan(bar.bound)) svg += diamond(axis.x(bar.bound), y);
  return svg + text(ratio_column, y + 4.5, number(bar.distance), "end") +
         text(kappa_column, y + 4.5, number(bar.kappa), "end");
}

std::string legend(bool batch, std::string_view kappa) {
  constexpr double y = top - 18;
  const auto label = [](double x, std::string_view words, std::string_view anchor = "start") {
    return text(x, y + 4.5, words, anchor, faint_ink);
  };
  std::string svg = box(left, y, 16, bar_colour) + label(left + 22, batch ? "median" : "measured") +
                    diamond(left + 110, y) +
                    label(left + 122, batch ? "median bound" : "proven bound");
  if (batch) svg += whisker(left + 245, left + 269, y) + label(left + 276, "range in the batch");
  return svg + label(ratio_column, "over optimum", "end") + label(kappa_column, kappa, "end");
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
      "font-family='Helvetica, Arial, sans-serif' font-size='13'>\n"
      "<title>{2}</title>\n<rect width='100%' height='100%' fill='white'/>\n",
      width, bottom + 56, escaped(subject));
  svg += text(20, 30, "How near each scaling comes to the least condition number", "start", ink,
              " font-size='17' font-weight='bold'");
  svg += text(20, 50, shortened(subject), "start", faint_ink) + legend(batch, kappa) +
         grid(axis, bottom);
  double y = top + row_height / 2;
  for (const Bar& bar : bars) {
    svg += row(bar, axis, y, batch);
    y += row_height;
  }
  return svg + "</svg>\n";
}

}  // namespace srscale::cli
