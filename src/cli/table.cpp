#include "cli/table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace srscale::cli {
namespace {

using Row = std::vector<std::string>;

std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// Lines up the rows, after a blank line: the first column to the left, the others to the right.
std::string aligned(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], width_of(row[j]));
  }
  std::string text = rows.empty() ? "" : "\n";
  for (const Row& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - width_of(row[j]), ' ');
      text +=
          j == 0 ? fmt::format("  {}{}", row[j], padding) : fmt::format("   {}{}", padding, row[j]);
    }
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return text;
}

std::string cell(double value, Kind kind, int digits, bool reliable = true) {
  if (std::isnan(value)) return "-";
  if (kind == Kind::integer) return fmt::format("{}", value);
  return fmt::format("{}{:.{}g}", reliable ? "" : "~", value + 0.0, digits);  // −0 + 0 is 0.
}

std::string cell(const Summary& summary, const Member& member, std::size_t field, int digits) {
  return cell(member.values[field], summary.scalars[field].kind, digits, member.reliable[field]);
}

/// The fields that a table shows, if they have a value at all.
std::vector<std::size_t> shown(const Summary& summary, bool grouped) {
  std::vector<std::size_t> fields;
  for (std::size_t j = 0; j < summary.scalars.size(); ++j) {
    const Field& field = summary.scalars[j];
    if (field.label.empty() || field.group.empty() == grouped) continue;
    if (grouped || !summary.distributions[j].empty()) fields.push_back(j);
  }
  return fields;
}

std::string pair_table(const Summary& summary) {
  if (summary.per_pair.empty()) return "";
  constexpr std::size_t at_each_end = 6;
  const std::size_t pairs = summary.per_pair.front().values.size();
  std::vector<Row> rows = {{"pair"}};
  for (const Field& field : summary.per_pair) rows.front().push_back(field.label);
  for (std::size_t j = 0; j < pairs; ++j) {
    if (j == at_each_end && pairs > 2 * at_each_end + 1) {
      rows.push_back({"..."});
      j = pairs - at_each_end;
    }
    Row& row = rows.emplace_back(Row{std::to_string(j + 1)});
    for (const Field& field : summary.per_pair) row.push_back(cell(field.values[j], field.kind, 6));
  }
  return aligned(rows);
}

std::string matrix_tables(const Summary& summary) {
  constexpr Index widest = 8;
  std::string text;
  for (const Field& field : summary.matrices) {
    if (field.width > widest || std::ssize(field.values) > widest * widest) continue;
    std::vector<Row> rows;
    for (Index j = 0; j < std::ssize(field.values); ++j) {
      if (j % field.width == 0) rows.push_back({j == 0 ? field.label : ""});
      rows.back().push_back(cell(field.values[j], field.kind, 6));
    }
    text += aligned(rows);
  }
  return text;
}

/// A row for each group. All groups have the same fields.
std::string group_table(const Summary& summary, const Member& member) {
  std::vector<Row> rows;
  for (const std::size_t j : shown(summary, true)) {
    const Field& field = summary.scalars[j];
    if (rows.empty()) rows.push_back({"method"});
    if (rows.back().front() != field.group) rows.push_back({std::string(field.group)});
    if (rows.size() == 2) rows.front().push_back(field.label);
    rows.back().push_back(cell(summary, member, j, 6));
  }
  return aligned(rows);
}

std::string one_matrix(const Summary& summary) {
  const Member& member = summary.listed.front();
  std::vector<Row> rows = {{"status", std::string(to_string(member.status))}};
  for (const std::size_t j : shown(summary, false)) {
    rows.push_back({summary.scalars[j].label, cell(summary, member, j, 6)});
  }
  return pair_table(summary) + matrix_tables(summary) + group_table(summary, member) +
         aligned(rows);
}

std::string member_table(const Summary& summary, const std::vector<Member>& members,
                         const io::Shape& shape, const std::string& heading) {
  if (members.empty()) return "";
  const auto fields = shown(summary, false);
  std::vector<Row> rows = {{heading, "status"}};
  for (const std::size_t j : fields) rows.front().push_back(summary.scalars[j].label);
  for (const Member& member : members) {
    Row& row = rows.emplace_back(
        Row{place_of(shape, member.index), std::string(to_string(member.status))});
    for (const std::size_t j : fields) row.push_back(cell(summary, member, j, 4));
  }
  return aligned(rows);
}

std::string quantile_table(const Summary& summary) {
  std::vector<Row> rows = {{"", "least", "10%", "median", "90%", "99%", "largest"}};
  const auto add_row = [&](std::size_t j, std::string label) {
    if (summary.distributions[j].empty()) return;
    Row& row = rows.emplace_back(Row{std::move(label)});
    for (const double p : {0.0, 0.1, 0.5, 0.9, 0.99, 1.0}) {
      row.push_back(cell(summary.distributions[j].quantile(p), summary.scalars[j].kind, 4));
    }
  };
  for (const std::size_t j : shown(summary, false)) add_row(j, summary.scalars[j].label);

  // The groups are there to be compared, so each field of the first is followed by the others'.
  const auto grouped = shown(summary, true);
  for (const std::size_t lead : grouped) {
    if (summary.scalars[lead].group != summary.scalars[grouped.front()].group) break;
    rows.push_back({summary.scalars[lead].label});
    for (const std::size_t j : grouped) {
      const Field& field = summary.scalars[j];
      if (field.key == summary.scalars[lead].key) add_row(j, fmt::format("  {}", field.group));
    }
  }
  return rows.size() > 1 ? aligned(rows) : "";
}

std::string first_of(const Tally& tally, const io::Shape& shape) {
  return fmt::format("{} {}", tally.count > 1 ? "first at" : "at", place_of(shape, tally.first));
}

std::string status_counts(const Faults& faults, const io::Shape& shape) {
  Index ok = shape.count();
  std::string rest;
  for (const auto& [status, tally] : faults) {
    ok -= tally.count;
    rest += fmt::format(", {} {} ({})", tally.count, to_string(status), first_of(tally, shape));
  }
  return fmt::format("{} ok{}", ok, rest);
}

std::string many_matrices(const Summary& summary, const Faults& faults, const io::Shape& shape) {
  if (summary.count <= Summary::most_listed) {
    const bool grouped = !shown(summary, true).empty();
    return (grouped ? quantile_table(summary) : "") +
           member_table(summary, summary.listed, shape, "matrix");
  }
  return quantile_table(summary) + member_table(summary, summary.worst, shape, "worst") +
         fmt::format("\n  {}\n", status_counts(faults, shape));
}

bool has_bound(const Summary& summary) {
  for (std::size_t j = 0; j < summary.scalars.size(); ++j) {
    if (summary.scalars[j].key == "bound" && !summary.distributions[j].empty()) return true;
  }
  return false;
}

std::string remarks(const Summary& summary, const io::Shape& shape, const Wording& wording) {
  std::string text;
  const auto where = [&](const Tally& tally) {
    if (summary.count == 1) return std::string();
    return fmt::format(" in {} of {} matrices ({})", tally.count, summary.count,
                       first_of(tally, shape));
  };
  if (summary.rose.count > 0 && !wording.kappa.empty()) {
    text += fmt::format("{} rose{}. 'srscale compare' shows what the other methods give.\n",
                        wording.kappa, where(summary.rose));
  }
  if (summary.unreliable.count > 0) {
    text += fmt::format("~ κ is unreliable{}: rounding errors may have moved it by over 1%.\n",
                        where(summary.unreliable));
    if (!wording.remedy.empty()) text += wording.remedy + "\n";
  }
  if (summary.count > Distribution::capacity) {
    text +=
        fmt::format("The quantiles are those of a random sample of {}.\n", Distribution::capacity);
  }
  if (!wording.footnote.empty() && has_bound(summary)) text += wording.footnote + "\n";
  return text.empty() ? "" : "\n" + text;
}

std::string_view explanation(Status status, const Wording& wording) {
  switch (status) {
    case Status::not_finite:
      return "the input holds NaN or an infinity";
    case Status::out_of_range:
      return wording.out_of_range;
    case Status::breakdown:
      return "there is no factorization without pivoting; use 'factor symplectic-qr', or leave "
             "out --no-pivot";
    case Status::not_skew_symmetric:
      return "A + Aᵀ is larger than --skew-tolerance allows";
    case Status::not_symmetric:
      return wording.not_symmetric;
    case Status::singular:
      return wording.singular;
    case Status::not_hamiltonian:
      return "J·H is further from its transpose than --symmetry-tolerance allows";
    case Status::no_stabilizing_solution:
      return "there is none, or rounding errors in the data could take it away";
    case Status::not_positive_definite:
      return "it is indefinite, or within rounding error of a singular matrix";
    case Status::not_symplectic:
      return "in this ordering, S − O·Σ·Vᵀ is larger than --symplectic-tolerance allows";
    case Status::not_converged:
      return wording.not_converged;
    default:
      return "";
  }
}

}  // namespace

std::string format_table(const Summary& summary, const Faults& faults, const io::Shape& shape,
                         const Wording& wording) {
  return wording.title + "\n" +
         (summary.count == 1 ? one_matrix(summary) : many_matrices(summary, faults, shape)) +
         remarks(summary, shape, wording);
}

std::string describe_faults(const Faults& faults, const io::Shape& shape, const Wording& wording) {
  const bool single = shape.count() == 1;
  std::string text = single ? fmt::format("the status is {}", to_string(faults.begin()->first))
                            : status_counts(faults, shape);
  for (const auto& [status, tally] : faults) {
    const auto why = explanation(status, wording);
    if (why.empty()) continue;
    text += single ? fmt::format(": {}", why) : fmt::format(". {}: {}", to_string(status), why);
  }
  return text;
}

}  // namespace srscale::cli
