// One translation unit's PTX: its variables, and where each function's text starts.
#pragma once
#include "fatbin.hpp"
#include "lexer.hpp"

namespace ptxrun {

// Generic addresses of the non-global spaces. None is a valid host address.
constexpr u64 shared_window = 0x1'8000'0000'0000, local_window = 0x2'8000'0000'0000;
constexpr u64 param_window = 0x3'8000'0000'0000, function_window = 0x4'8000'0000'0000;
constexpr bool in_window(u64 address, u64 window) {
  return address >> 48 == window >> 48;
}

struct Variable : Declaration {
  Space space;
  bool external;
  u64 address;
};

struct FunctionText {
  Text name;
  Lexer signature;
  bool entry, defined;
};

class Module {
 public:
  explicit Module(const void* fatbin);
  const Variable* variable(Text name) const;
  int function_index(Text name) const;  // -1 if absent
  // "PTX line N: text", with the source position if the program was built with -lineinfo.
  std::string describe(u32 line) const;

  const DeviceImage image;
  std::vector<FunctionText> functions;

 private:
  void scan_function(Lexer& lexer, bool entry);
  void initialise(const Variable& target, Lexer lexer);
  u64 initial_value(Lexer& lexer, u32 bytes);

  std::unordered_map<Text, Variable> variables_;
  std::unordered_map<Text, int> function_indices_;
  std::unordered_map<u64, Text> files_;
};

}  // namespace ptxrun
