// Makes one call for each line of its input, for counts.py to observe under ptxrun:
//
//   scale|passes  float|double  R|S  row|column  interleaved|block  COUNT ROWS COLS
#include <iostream>
#include <string>

#include "workload.hpp"

namespace {

using namespace srscale;

template <class T>
void make_call(const Executor& gpu, const std::string& call, const bench::Shape& shape) {
  const bench::Workload<T> workload(gpu, shape);
  call == "scale" ? workload.scale() : workload.scale_in_passes();
  gpu.synchronize();
}

}  // namespace

int main() try {
  const Cuda gpu;
  std::string call;
  std::string type;
  std::string layout;
  std::string ordering;
  bench::Shape shape{};
  while (std::cin >> call >> type >> shape.factor >> layout >> ordering >> shape.count >>
         shape.rows >> shape.cols) {
    shape.layout = layout == "row" ? Layout::row_major : Layout::column_major;
    shape.ordering = ordering == "block" ? Ordering::block : Ordering::interleaved;
    (type == "float" ? make_call<float> : make_call<double>)(gpu, call, shape);
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
