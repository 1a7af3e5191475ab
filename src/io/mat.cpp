#include "io/mat.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <matio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cmath>
#include <filesystem>
#include <new>

#include "io/child.hpp"
#include "io/npy.hpp"
#include "io/source.hpp"
#include "io/text.hpp"
#include "io/unpack.hpp"

namespace srscale::io {
namespace {

/// Deflate packs no more bytes than this into one.
constexpr std::int64_t best_compression = 1032;

/// Of an array in version 7.3, which can be read in parts.
constexpr std::int64_t slab_bytes = std::int64_t{1} << 26;

void* load_matio() {
  void* library = ::dlopen(SRSCALE_MATIO, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    fail("reading .mat needs matio, which does not load: {}", printable(::dlerror()));
  return library;
}

void* matio() {
  static void* const library = load_matio();
  return library;
}

#define MATIO(function) reinterpret_cast<decltype(&(function))>(::dlsym(matio(), #function))

/// matio tells of some failures only in its log.
bool complained = false;

void note_complaint(int level, char*) {
  complained = complained || level <= (MATIO_LOG_LEVEL_CRITICAL);
}

[[noreturn]] void refuse_damaged() {
  fail("the .mat file is cut off or damaged");
}

NpyType type_of(const matvar_t& variable) {
  switch (variable.data_type) {
    case MAT_T_DOUBLE:
    case MAT_T_SINGLE:
      return {'f', static_cast<int>(MATIO(Mat_SizeOf)(variable.data_type))};
    case MAT_T_INT8:
    case MAT_T_INT16:
    case MAT_T_INT32:
    case MAT_T_INT64:
      return {'i', static_cast<int>(MATIO(Mat_SizeOf)(variable.data_type))};
    case MAT_T_UINT8:
    case MAT_T_UINT16:
    case MAT_T_UINT32:
    case MAT_T_UINT64:
      return {'u', static_cast<int>(MATIO(Mat_SizeOf)(variable.data_type))};
    default:
      refuse_damaged();
  }
}

/// The class that a variable of version 7.3 states, asked of the HDF5 that matio brings.
std::string stated_class(const std::string& path, const char* name) {
  using Id = std::int64_t;
  const auto call = [](const char* function, auto result, auto... arguments) {
    void* found = ::dlsym(matio(), function);
    if (found == nullptr) refuse_damaged();
    return reinterpret_cast<decltype(result) (*)(decltype(arguments)...)>(found)(arguments...);
  };
  const Id file = call("H5Fopen", Id{}, path.c_str(), 0U, Id{});
  const Id attribute = call("H5Aopen_by_name", Id{}, file, name, "MATLAB_class", Id{}, Id{});
  std::array<char, 16> letters{};
  if (attribute < 0 || call("H5Aget_storage_size", std::uint64_t{}, attribute) >= letters.size())
    return "";
  call("H5Aread", int{}, attribute, call("H5Aget_type", Id{}, attribute),
       static_cast<void*>(letters.data()));
  return letters.data();
}

/// matio 1.5.23 loses the last letter of a class that h5py has written, and then knows no type.
void restore_class(matvar_t& variable, const std::string& path) {
  struct Class {
    std::string_view name;
    matio_classes kind;
    matio_types type;
  };
  constexpr std::array<Class, 11> classes = {{
      {"double", MAT_C_DOUBLE, MAT_T_DOUBLE},
      {"single", MAT_C_SINGLE, MAT_T_SINGLE},
      {"int8", MAT_C_INT8, MAT_T_INT8},
      {"uint8", MAT_C_UINT8, MAT_T_UINT8},
      {"int16", MAT_C_INT16, MAT_T_INT16},
      {"uint16", MAT_C_UINT16, MAT_T_UINT16},
      {"int32", MAT_C_INT32, MAT_T_INT32},
      {"uint32", MAT_C_UINT32, MAT_T_UINT32},
      {"int64", MAT_C_INT64, MAT_T_INT64},
      {"uint64", MAT_C_UINT64, MAT_T_UINT64},
      {"logical", MAT_C_UINT8, MAT_T_UINT8},
  }};
  const auto found = std::ranges::find(classes, stated_class(path, variable.name), &Class::name);
  if (found == classes.end()) return;
  if (variable.class_type != MAT_C_SPARSE) variable.class_type = found->kind;
  variable.data_type = found->type;
}

/// A name by which HDF5 can open a file. It refuses one that has none, so that is copied.
class NamedFile {
 public:
  NamedFile(const File& file, MatVersion version) : path_(file.path()) {
    std::error_code nameless;
    if (version != MatVersion::v7_3 || !std::filesystem::canonical(path_, nameless).empty()) return;
    File copy = File::temporary(&path_);
    copied_ = true;
    try {
      copy.append(file);
    } catch (...) {
      ::unlink(path_.c_str());
      throw;
    }
  }
  NamedFile(const NamedFile&) = delete;
  ~NamedFile() {
    if (copied_) ::unlink(path_.c_str());
  }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
  bool copied_ = false;
};

void check_class(const matvar_t& variable) {
  const matio_classes kind = variable.class_type;
  if (kind < MAT_C_SPARSE || kind > MAT_C_UINT64) {
    fail("the variable {} is {}, not a matrix", excerpt(variable.name),
         kind == MAT_C_CELL     ? "a cell array"
         : kind == MAT_C_STRUCT ? "a struct"
         : kind == MAT_C_CHAR   ? "text"
                                : "an object");
  }
  if (variable.isComplex != 0) {
    fail("the variable {} is complex, and only real matrices are supported",
         excerpt(variable.name));
  }
}

/// The file as the child process sees it. That process ends soon, so nothing is freed.
class Conversion {
 public:
  Conversion(const File& file, const std::string& path, MatVersion version)
      : file_(file), path_(path), version_(version), elements_(mat_elements(file, version)) {
    MATIO(Mat_LogInitFunc)("", note_complaint);
    mat_ = MATIO(Mat_Open)(path.c_str(), MAT_ACC_RDONLY);
    if (mat_ == nullptr) refuse_damaged();
    std::size_t place = 0;
    for (; matvar_t* variable = MATIO(Mat_VarReadNextInfo)(mat_); ++place) {
      // MATLAB keeps the insides of its objects in a variable without a name.
      if (variable->name == nullptr || *variable->name == '\0') continue;
      names_.emplace_back(variable->name);
      variables_.emplace_back(variable, place);
    }
    if (version == MatVersion::v7_3 ? place == 0 : place != elements_.size()) refuse_damaged();
  }

  const std::vector<std::string>& names() const { return names_; }

  void convert(const std::string& wanted, const Limits& limits, File& npy) {
    const auto [variable, place] = variables_[choose_variable(names_, wanted)];
    if (version_ == MatVersion::v7_3) restore_class(*variable, path_);
    check_class(*variable);
    const bool sparse = variable->class_type == MAT_C_SPARSE;
    if (sparse && version_ == MatVersion::v4) {
      return write_triplets(elements_[place].numbers, limits, npy);
    }
    const Dimensions sizes = sizes_of(*variable, limits);
    const Shape shape = Shape::of(sizes, Axes::batch_last);
    const std::int64_t entries = shape.count() * shape.entries();
    const std::int64_t room = room_in(place);
    if (!sparse && entries > room) {
      fail("the .mat file is cut off or damaged: it is too small for {} numbers", entries);
    }
    if (entries == 0) {
      npy.append(format_npy_header({}, sizes, true));
    } else if (sparse) {
      write_sparse(*variable, sizes, npy);
    } else if (version_ == MatVersion::v7_3 && sizes.size() > 2) {
      write_slabs(*variable, sizes, entries, npy);
    } else {
      read([&] { return MATIO(Mat_VarReadDataAll)(mat_, variable); });
      const NpyType type = type_of(*variable);
      const auto bytes = static_cast<std::size_t>(entries * type.size);
      if (variable->data == nullptr || variable->nbytes != bytes) refuse_damaged();
      npy.append(format_npy_header(type, sizes, true));
      npy.append({static_cast<const char*>(variable->data), bytes});
    }
  }

 private:
  static Dimensions sizes_of(const matvar_t& variable, const Limits& limits) {
    if (variable.rank < 2 || variable.dims == nullptr) refuse_damaged();
    Dimensions sizes(variable.dims, variable.dims + variable.rank);
    std::int64_t bytes = sizeof(double);
    for (const std::int64_t size : sizes) {
      if (size < 0 || __builtin_mul_overflow(bytes, std::max<std::int64_t>(size, 1), &bytes))
        refuse_damaged();
    }
    check_size(sizes[0], sizes[1], limits, "the variable " + excerpt(variable.name));
    return sizes;
  }

  /// The most bytes that a variable holds. matio does not verify a checksum, so this does.
  std::int64_t room_in(std::size_t place) const {
    if (version_ == MatVersion::v7_3) return file_.size() * best_compression;
    const MatElement& element = elements_[place];
    if (!element.compressed) return element.end - element.begin;
    std::int64_t room = 0;
    inflate_range(file_, element.begin, element.end,
                  [&](std::string_view piece) { room += std::ssize(piece); });
    return room;
  }

  template <class Read>
  static void read(const Read& call) {
    complained = false;
    errno = 0;
    if (call() == 0 && !complained) return;
    if (errno == ENOMEM) throw std::bad_alloc();
    refuse_damaged();
  }

  void write_slabs(matvar_t& variable, const Dimensions& sizes, std::int64_t entries, File& npy) {
    if (std::ranges::max(sizes) > INT_MAX) refuse_damaged();
    const NpyType type = type_of(variable);
    const std::int64_t slice_bytes = entries / sizes.back() * type.size;
    const std::int64_t most = std::max<std::int64_t>(slab_bytes / slice_bytes, 1);
    std::vector<int> start(sizes.size(), 0);
    std::vector<int> step(sizes.size(), 1);
    std::vector<int> edge(sizes.begin(), sizes.end());
    std::string slab;
    npy.append(format_npy_header(type, sizes, true));
    for (; start.back() < sizes.back(); start.back() += edge.back()) {
      edge.back() = static_cast<int>(std::min(most, sizes.back() - start.back()));
      slab.resize(slice_bytes * edge.back());
      read([&] {
        return MATIO(Mat_VarReadData)(mat_, &variable, slab.data(), start.data(), step.data(),
                                      edge.data());
      });
      npy.append(slab);
    }
  }

  void write_sparse(matvar_t& variable, const Dimensions& sizes, File& npy) {
    read([&] { return MATIO(Mat_VarReadDataAll)(mat_, &variable); });
    const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
    if (sizes.size() != 2 || sparse == nullptr || sparse->njc != sizes[1] + 1) refuse_damaged();
    const NpyType type = sparse->ndata > 0 ? type_of(variable) : NpyType{};
    const auto size = static_cast<std::size_t>(type.size);
    npy.append(format_npy_header(type, sizes, true));
    std::string column;
    for (std::int64_t j = 0; j < sizes[1]; ++j) {
      if (sparse->jc[j] > sparse->jc[j + 1] ||
          sparse->jc[j + 1] > std::min(sparse->nir, sparse->ndata))
        refuse_damaged();
      column.assign(sizes[0] * size, '\0');
      std::vector<bool> filled(sizes[0]);
      for (std::size_t k = sparse->jc[j]; k < sparse->jc[j + 1]; ++k) {
        const std::size_t i = sparse->ir[k];
        if (i >= filled.size() || filled[i]) refuse_damaged();
        filled[i] = true;
        std::copy_n(static_cast<const char*>(sparse->data) + k * size, size, &column[i * size]);
      }
      npy.append(column);
    }
  }

  /// Version 4 keeps a sparse matrix as rows (i, j, value), and a last row with its size. matio
  /// takes them to be sorted by column, which those of SciPy are not.
  void write_triplets(const NpyHeader& numbers, const Limits& limits, File& npy) const {
    if (numbers.shape.cols == 4) fail("the data is complex, and only real matrices are supported");
    if (numbers.shape.cols != 3 || numbers.shape.rows < 1) refuse_damaged();
    std::vector<double> triplets(numbers.shape.entries());
    read_npy(file_, numbers, 0, 1, triplets.data());
    const auto whole = [](double value, std::int64_t least, std::int64_t most) {
      if (value != std::floor(value) || value < double(least) || value > double(most)) {
        refuse_damaged();
      }
      return static_cast<std::int64_t>(value);
    };
    const Dimensions sizes{whole(triplets.end()[-3], 0, INT_MAX),
                           whole(triplets.end()[-2], 0, INT_MAX)};
    check_size(sizes[0], sizes[1], limits, "the sparse variable");
    std::vector<double> full(sizes[0] * sizes[1]);
    for (std::size_t k = 0; k + 3 < triplets.size(); k += 3) {
      const std::int64_t i = whole(triplets[k], 1, sizes[0]) - 1;
      full[(whole(triplets[k + 1], 1, sizes[1]) - 1) * sizes[0] + i] += triplets[k + 2];
    }
    npy.append(format_npy_header({}, sizes, true));
    npy.append({reinterpret_cast<const char*>(full.data()), full.size() * sizeof(double)});
  }

  const File& file_;
  std::string path_;
  MatVersion version_;
  std::vector<MatElement> elements_;
  mat_t* mat_ = nullptr;
  std::vector<std::string> names_;
  /// Each with its place among the elements.
  std::vector<std::pair<matvar_t*, std::size_t>> variables_;
};

std::string with_matio(const File& file, MatVersion version,
                       const std::function<std::string(Conversion&)>& work) {
  matio();  // Once for all children.
  const NamedFile named(file, version);
  // HDF5 can loop on a damaged file. This is ample even at the best compression.
  const std::int64_t cpu_seconds = 20 + file.size() / 50'000;
  const auto answer = run_in_child(
      [&] {
        Conversion conversion(file, named.path(), version);
        return work(conversion);
      },
      cpu_seconds);
  if (!answer) fail("the .mat file is damaged, or too large for the memory: matio failed on it");
  return *answer;
}

}  // namespace

std::vector<std::string> mat_variables(const File& file, MatVersion version) {
  const std::string lines = with_matio(file, version, [](Conversion& conversion) {
    return fmt::format("{}", fmt::join(conversion.names(), "\n"));
  });
  const auto names = words_of(lines, "\n");
  return {names.begin(), names.end()};
}

File convert_mat(const File& file, MatVersion version, const std::string& variable,
                 const Limits& limits) {
  File npy = File::temporary();
  with_matio(file, version, [&](Conversion& conversion) {
    conversion.convert(variable, limits, npy);
    return std::string();
  });
  return npy;
}

}  // namespace srscale::io
