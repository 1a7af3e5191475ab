// Reads MATLAB's .mat files through matio.
//
// matio brings HDF5 and some thirty other libraries, so it is loaded only when it is needed. It
// runs in a child process, since a damaged file can crash it. Call these before starting threads.
#pragma once

#include <string>
#include <vector>

#include "io/array.hpp"
#include "io/mat_layout.hpp"

namespace srscale::io {

std::vector<std::string> mat_variables(const File& file, MatVersion version);

/// The variable that choose_variable() picks, as a temporary .npy file in Fortran order.
File convert_mat(const File& file, MatVersion version, const std::string& variable,
                 const Limits& limits);

}  // namespace srscale::io
