#include "module.hpp"

#include <array>

#include "memory.hpp"

namespace ptxrun {

Module::Module(const void* fatbin) : image(read_fatbin(fatbin)) {
  std::vector<std::pair<const Variable*, Lexer>> initialisers;
  Lexer lexer(image.ptx.c_str());
  bool external = false;
  for (Text token; !(token = lexer.next()).empty(); external = token == ".extern") {
    if (token == ".version" || token == ".target" || token == ".address_size") {
      lexer.skip_line();
    } else if (token == ".file") {
      const u64 index = lexer.literal();
      const Text quoted = lexer.next();
      files_[index] = quoted.substr(1, quoted.size() - 2);
      lexer.skip_line();
    } else if (token == ".section") {
      lexer.skip_past("{");
      lexer.skip_block();
    } else if (token == ".pragma") {
      lexer.skip_past(";");
    } else if (token == ".entry" || token == ".func") {
      scan_function(lexer, token == ".entry");
    } else if (token == ".global" || token == ".const" || token == ".shared") {
      const Space space = token == ".global"  ? Space::Global
                          : token == ".const" ? Space::Const
                                              : Space::Shared;
      Variable declared{lexer.declaration(), space, external, 0};
      if (space != Space::Shared && !external) {
        Allocation* storage =
            allocate(declared.bytes, declared.managed ? MemoryKind::Managed : MemoryKind::Device);
        if (!storage) die("no memory for device variable " + demangle(declared.name));
        memset(storage->data, 0, declared.bytes);
        storage->variable = declared.name;
        declared.address = storage->base;
      }
      const Variable& stored = variables_[declared.name] = declared;
      if (lexer.accept("=")) initialisers.emplace_back(&stored, lexer);
      lexer.skip_past(";");
    } else if (token != ".visible" && token != ".weak" && token != ".extern" &&
               token != ".common") {
      lexer.fail("unsupported directive " + std::string(token));
    }
  }
  for (auto& [target, text] : initialisers) initialise(*target, text);
}

void Module::scan_function(Lexer& lexer, bool entry) {
  FunctionText function{{}, lexer, entry, false};
  if (lexer.accept("(")) lexer.skip_past(")");
  function.name = lexer.next();
  for (Text token; (token = lexer.next()) != ";" && !token.empty();) {
    if (token == ".pragma") lexer.skip_past(";");
    if (token != "{") continue;
    lexer.skip_block();
    function.defined = true;
    break;
  }
  const auto [known, fresh] = function_indices_.try_emplace(function.name, functions.size());
  if (fresh)
    functions.push_back(function);
  else if (function.defined)
    functions[known->second] = function;
}

void Module::initialise(const Variable& target, Lexer lexer) {
  u8* data = find_allocation(target.address)->data;
  for (u64 offset = 0; !lexer.accept(";");) {
    if (lexer.accept("{") || lexer.accept("}") || lexer.accept(",")) continue;
    const u64 value = initial_value(lexer, target.element_bytes);
    if (offset >= target.bytes) lexer.fail("too many initialisers");
    memcpy(data + offset, &value, target.element_bytes);
    offset += target.element_bytes;
  }
}

// A number, an address, or mask(address), which selects one byte of it.
u64 Module::initial_value(Lexer& lexer, u32 bytes) {
  if (lexer.at_literal()) {
    const u64 number = lexer.literal({'b', u8(bytes * 8)});
    if (!lexer.accept("(")) return number;
    const u64 whole = initial_value(lexer, 8);
    lexer.expect(")");
    return (whole & number) >> std::countr_zero(number);
  }
  const bool generic = lexer.accept("generic") && lexer.accept("(");
  const Text name = lexer.next();
  if (generic) lexer.expect(")");
  if (const Variable* other = variable(name)) return other->address + lexer.displacement();
  if (function_index(name) < 0) lexer.fail("unknown symbol " + std::string(name));
  return function_window + function_index(name);
}

const Variable* Module::variable(Text name) const {
  const auto found = variables_.find(name);
  return found == variables_.end() ? nullptr : &found->second;
}

int Module::function_index(Text name) const {
  const auto found = function_indices_.find(name);
  return found == function_indices_.end() ? -1 : found->second;
}

std::string Module::describe(u32 line) const {
  std::vector<const char*> lines{image.ptx.c_str()};
  while (lines.size() < line) lines.push_back(strchr(lines.back(), '\n') + 1);
  const char* start = lines.back() + strspn(lines.back(), " \t");
  std::string text(start, strcspn(start, "\n"));
  std::replace(text.begin(), text.end(), '\t', ' ');
  text = format("PTX line %u: %s", line, text.c_str());

  // Walk back to the nearest .loc, then outwards through the calls it was inlined at.
  using Position = std::array<u64, 3>;
  Position caller{};
  for (size_t n = lines.size(); n--;) {
    Lexer lexer(lines[n]);
    if (!lexer.accept(".loc")) continue;
    const Position position{lexer.literal(), lexer.literal(), lexer.literal()};
    if (caller[0] && position != caller) continue;
    if (const auto file = files_.find(position[0]); file != files_.end() && position[1])
      text += format("\n    %s %s:%lu", caller[0] ? "inlined at" : "source",
                     std::string(file->second).c_str(), position[1]);
    if (!lexer.accept(",")) break;
    lexer.skip_past("inlined_at");
    caller = {lexer.literal(), lexer.literal(), lexer.literal()};
  }
  return text;
}

}  // namespace ptxrun
