#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace srscale::io {

/// The correctly rounded value of the whole of `text`, in any locale. Beyond C's decimal forms it
/// takes Fortran's 1.0D+00, 1.0Q+00 and 1.0-100.
std::optional<double> parse_real(std::string_view text, char decimal_mark = '.');

/// The value of a run of digits. One that does not fit gives the largest std::int64_t.
std::optional<std::int64_t> parse_count(std::string_view text);

/// k, if `value` is the double nearest to 10^k.
std::optional<int> power_of_ten(double value);

/// A sentence that says why `text` is not a real number. `next` is what follows it on its line.
std::string why_not_real(std::string_view text, std::string_view next = "");

}  // namespace srscale::io
