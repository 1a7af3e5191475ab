// Turns the text of one PTX function into instructions.
#include "decode.hpp"

namespace ptxrun {

Opcode::Opcode(Text dotted) {
  for (size_t start = 0; start < dotted.size();) {
    const size_t end = std::min(dotted.find('.', start), dotted.size());
    const Text word = dotted.substr(start, end - start);
    if (!start)
      name = word;
    else if (const Type type = Type::parse(word); type.kind)
      types.push_back(type);
    else
      modifiers.push_back(word);
    start = end + 1;
  }
}

bool Opcode::take(Text modifier) {
  return std::erase(modifiers, modifier);
}

int Opcode::take_one_of(std::initializer_list<Text> choices) {
  for (const Text& choice : choices)
    if (take(choice)) return &choice - choices.begin();
  return -1;
}

namespace {

bool is_one_of(Text word, std::initializer_list<Text> choices) {
  return std::find(choices.begin(), choices.end(), word) != choices.end();
}

Class class_of(Opcode op) {
  if (op.name == "ld" && op.take("param")) return Class::Parameter;
  if (is_one_of(op.name, {"ld", "st", "cp", "atom", "red"})) return Class::Memory;
  if (op.name == "shfl") return Class::Shuffle;
  if (op.take("approx")) return Class::Seed;
  const bool is_double = std::count(op.types.begin(), op.types.end(), f64_type);
  if (!is_double && op.type() != f32_type) return Class::Other;
  if (op.name == "rcp" && is_double) return Class::F64Reciprocal;
  if (is_one_of(op.name, {"div", "sqrt", "rcp"}))
    return is_double ? Class::F64Division : Class::F32Division;
  // Signs are modifiers of the next instruction.
  if (is_one_of(op.name, {"mov", "selp", "abs", "neg", "copysign"})) return Class::Other;
  return is_double ? Class::F64 : Class::F32;
}

class Parser {
 public:
  Parser(Kernel& kernel, const FunctionText& text, Function& function)
      : kernel_(kernel), function_(function), lexer_(text.signature), entry_(text.entry) {}

  void parse() {
    function_.slots = 1;
    scopes_.emplace_back();
    signature();
    for (int depth = 1; depth;) {
      const Text token = lexer_.next();
      if (token == "{") {
        scopes_.push_back({scope_, frame_top_});
        scope_ = scopes_.size() - 1;
        ++depth;
      } else if (token == "}") {
        frame_top_ = scopes_[scope_].frame_top;
        scope_ = scopes_[scope_].parent;
        --depth;
      } else if (token.starts_with('.')) {
        directive(token);
      } else if (lexer_.accept(":")) {
        label(token);
      } else if (token != ";") {
        instruction(token);
      }
    }
    emit(Opcode("ret"), {.line = lexer_.line()});
    pack_slots(function_, constants_, resolve_jumps());
  }

 private:
  struct Symbol {
    enum Kind { Register, InFrame, Address, Label, JumpTable } kind;
    u64 value;
    u32 bytes = 0;
  };
  struct Scope {
    u32 parent = 0, frame_top = 0;
    std::unordered_map<Text, Symbol> symbols = {};
    std::vector<Text> register_families = {};  // "%r" for %r<56>
  };
  struct Jump {
    u32 from, scope;
    Text label;
  };

  void signature() {
    if (lexer_.accept("(")) parameters(function_.results);
    lexer_.next();
    if (lexer_.accept("(")) parameters(function_.parameters);
    for (Text token; (token = lexer_.next()) != "{";) {
      if (token != ".maxntid" && token != ".reqntid") continue;
      u32 extent[3] = {1, 1, 1}, axis = 0;
      do extent[axis++] = lexer_.literal();
      while (axis < 3 && lexer_.accept(","));
      kernel_.max_threads = std::min(kernel_.max_threads, extent[0] * extent[1] * extent[2]);
      if (token == ".reqntid") std::copy_n(extent, 3, kernel_.required_block);
    }
  }

  void parameters(std::vector<Range>& list) {
    for (; !lexer_.accept(")"); lexer_.accept(",")) {
      lexer_.expect(".param");
      const Declaration declared = lexer_.declaration();
      if (!entry_) {
        list.push_back(place_in_frame(declared));
        continue;
      }
      list.push_back({u32(round_up(kernel_.parameter_bytes, declared.align)), u32(declared.bytes)});
      kernel_.parameter_bytes = list.back().offset + list.back().bytes;
      define(declared.name, {Symbol::Address, param_window + list.back().offset});
    }
  }

  Range place_in_frame(const Declaration& declared) {
    const Range range{u32(round_up(frame_top_, declared.align)), u32(declared.bytes)};
    frame_top_ = range.offset + range.bytes;
    function_.frame_bytes = std::max(function_.frame_bytes, frame_top_);
    define(declared.name, {Symbol::InFrame, range.offset, range.bytes});
    return range;
  }

  void directive(Text token) {
    if (token == ".loc") return lexer_.skip_line();
    if (token == ".pragma") return lexer_.skip_past(";");
    if (token == ".reg") {
      while (lexer_.peek().starts_with('.')) lexer_.next();
      do {
        const Text name = lexer_.next();
        if (lexer_.accept("<")) {
          scopes_[scope_].register_families.push_back(name);
          lexer_.skip_past(">");
        } else {
          define(name, {Symbol::Register, function_.slots++});
        }
      } while (lexer_.accept(","));
    } else if (token == ".local" || token == ".param") {
      place_in_frame(lexer_.declaration());
    } else if (token == ".shared") {
      const Declaration declared = lexer_.declaration();
      define(declared.name, {Symbol::Address, kernel_.place_shared(declared)});
    } else {
      lexer_.fail("unsupported directive " + std::string(token));
    }
    lexer_.expect(";");
  }

  void label(Text name) {
    if (lexer_.accept(".callprototype") || lexer_.accept(".calltargets"))
      return lexer_.skip_past(";");
    if (!lexer_.accept(".branchtargets"))
      return define(name, {Symbol::Label, function_.code.size()});
    define(name, {Symbol::JumpTable, table_labels_.size()});
    table_labels_.emplace_back();
    do table_labels_.back().push_back(lexer_.next());
    while (lexer_.accept(","));
    lexer_.expect(";");
  }

  void instruction(Text token) {
    Instr instr{.line = lexer_.line()};
    understood_ = true;
    if (token == "@") {
      instr.guard_value = !lexer_.accept("!");
      instr.guard = named_value(lexer_.next());
      token = lexer_.next();
    }
    std::string dotted(token);
    while (lexer_.peek().starts_with('.')) dotted += lexer_.next();
    Opcode op(dotted);
    Handler builtin = nullptr;
    if (op.name == "call") {
      builtin = call_operands(instr);
    } else if (op.name == "bra" || op.name == "brx") {
      if (op.name == "brx") {
        add_source(instr, value({}));
        lexer_.expect(",");
      }
      jumps_.push_back({u32(function_.code.size()), scope_, lexer_.next()});
    } else if (op.name == "mov" && reads_clock()) {
      add_dest(instr, value({}));
      op = Opcode("clock");
    } else {
      operands(op, instr);
    }
    if (op.name != "call" && op.name != "clock" && lexer_.peek() != ";") understood_ = false;
    lexer_.skip_past(";");
    emit(op, instr, builtin);
  }

  bool reads_clock() const {
    Lexer ahead = lexer_;
    ahead.next();
    return ahead.accept(",") &&
           is_one_of(ahead.next(), {"%clock", "%clock64", "%globaltimer", "%globaltimer_lo"});
  }

  void emit(const Opcode& op, Instr instr, Handler handler = nullptr) {
    for (auto decode : {decode_move, decode_float, decode_integer, decode_memory, decode_control,
                        decode_collective}) {
      if (handler || !understood_) break;
      Opcode rest = op;
      Instr decoded = instr;
      const Handler candidate = decode(rest, decoded);
      if (!candidate || !rest.modifiers.empty()) continue;
      handler = candidate;
      instr = decoded;
      if (decode == decode_memory) instr.site = kernel_.sites++;
    }
    instr.run = handler ? handler : run_unsupported;
    instr.number = kernel_.instructions++;
    instr.kind = class_of(op);
    if (instr.guard) apply_guard(instr);
    function_.code.push_back(instr);
  }

  void operands(const Opcode& op, Instr& instr) {
    const bool is_barrier = op.name == "bar" || op.name == "barrier";
    bool is_dest =
        is_barrier ? std::count(op.modifiers.begin(), op.modifiers.end(), "red")
                   : !is_one_of(op.name, {"st", "red", "cp", "nanosleep", "prefetch", "prefetchu"});
    if (lexer_.peek() == ";") return;
    do {
      auto add = [&] {
        is_dest ? add_dest(instr, value(op.type())) : add_source(instr, value(op.type()));
      };
      if (lexer_.accept("[")) {
        address(instr);
      } else if (lexer_.accept("{")) {
        do add();
        while (lexer_.accept(","));
        lexer_.expect("}");
      } else {
        do add();
        while (lexer_.accept("|"));
      }
      is_dest = false;
    } while (understood_ && lexer_.accept(","));
  }

  void address(Instr& instr) {
    const Symbol* symbol = find(lexer_.peek(), scope_);
    i64 offset = 0;
    u32 base;
    if (symbol && symbol->kind == Symbol::InFrame) {
      lexer_.next();
      base = special(Special::Frame, 0);
      offset = symbol->value;
    } else {
      base = lexer_.at_literal() ? constant(lexer_.literal()) : named_value(lexer_.next());
    }
    offset += lexer_.displacement();
    if (offset != i32(offset)) {  // too far for the instruction: add it beforehand
      base = emit_temporary("add.s64", {base, constant(offset)});
      offset = 0;
    }
    understood_ &= lexer_.accept("]") && instr.sources < 2;
    if (understood_) instr.offset[instr.sources] = offset;
    add_source(instr, base);
  }

  // Returns the handler if the callee is built in.
  Handler call_operands(Instr& instr) {
    Call call;
    auto list = [&](std::vector<Range>& ranges) {
      for (; !lexer_.accept(")"); lexer_.accept(",")) {
        const Symbol* symbol = find(lexer_.next(), scope_);
        if (!symbol || symbol->kind != Symbol::InFrame)
          lexer_.fail("call arguments must be .param variables");
        ranges.push_back({u32(symbol->value), symbol->bytes});
      }
    };
    if (lexer_.accept("(")) {
      list(call.results);
      lexer_.expect(",");
    }
    const Text callee = lexer_.next();
    if (lexer_.accept(",") && lexer_.accept("(")) list(call.arguments);
    instr.mode = function_.calls.size();
    function_.calls.push_back(call);
    add_source(instr, named_value(callee));
    return builtin_function(callee);
  }

  u32 value(Type type) {
    if (lexer_.accept("!")) return emit_temporary("not.pred", {value(type)});
    if (lexer_.at_literal()) return constant(lexer_.literal(type));
    const u32 slot = named_value(lexer_.next());
    const i64 offset = lexer_.displacement();
    return offset ? emit_temporary("add.s64", {slot, constant(offset)}) : slot;
  }

  u32 emit_temporary(Text opcode, std::initializer_list<u32> sources) {
    Instr instr{.line = lexer_.line()};
    add_dest(instr, function_.slots++);
    for (u32 slot : sources) add_source(instr, slot);
    emit(Opcode(opcode), instr);
    return instr.d[0];
  }

  u32 named_value(Text name) {
    if (name == "_") return function_.slots++;
    if (const Symbol* symbol = find(name, scope_)) {
      if (symbol->kind == Symbol::Register) return symbol->value;
      return symbol->kind == Symbol::InFrame ? special(Special::Frame, symbol->value)
                                             : constant(symbol->value);
    }
    if (const Variable* variable = kernel_.module.variable(name)) {
      if (variable->space != Space::Shared) return constant(variable->address);
      return variable->external ? special(Special::DynamicBase, 0)
                                : constant(kernel_.place_shared(*variable));
    }
    if (const int index = kernel_.module.function_index(name); index >= 0) {
      const FunctionText& callee = kernel_.module.functions[index];
      if (callee.defined && !callee.entry)
        kernel_.function(index);  // its shared variables belong to the kernel
      return constant(function_window + index);
    }
    return special_register(name);
  }

  u32 special_register(Text name) {
    const Text vectors[] = {"%tid.", "%ntid.", "%ctaid.", "%nctaid."};
    for (u32 n = 0; n < 4; ++n)
      if (name.starts_with(vectors[n]) && name.back() >= 'x')
        return special(Special::Kind(Special::Tid + n), name.back() - 'x');
    const Text masks[] = {"%lanemask_lt", "%lanemask_eq", "%lanemask_le", "%lanemask_gt", "",
                          "%lanemask_ge"};
    for (u32 n = 0; n < 6; ++n)
      if (name == masks[n]) return special(Special::LaneMask, n + 1);  // bits: below, self, above
    if (name == "%laneid") return special(Special::Lane, 0);
    if (name == "%warpid") return special(Special::Warp, 0);
    if (name == "%smid") return special(Special::Sm, 0);
    if (name == "%dynamic_smem_size") return special(Special::DynamicBytes, 0);
    if (name == "%envreg1") return special(Special::GridWorkspace, 32);
    if (name == "%envreg2") return special(Special::GridWorkspace, 0);
    if (name == "%nsmid") return constant(model().multiprocessors);
    if (name == "%nwarpid") return constant(model().threads_per_sm / 32);
    if (name == "WARP_SZ") return constant(32);
    if (name == "%reserved_smem_offset_1") {  // scratch space of multi-warp cooperative groups
      kernel_.uses_reserved_shared = true;
      return constant(64);
    }
    understood_ = false;
    return constant(0);
  }

  u32 constant(u64 bits) {
    const auto [position, fresh] = constants_.try_emplace(bits, function_.slots);
    function_.slots += fresh;
    return position->second;
  }

  u32 special(Special::Kind kind, u32 argument) {
    for (const Special& known : function_.specials)
      if (known.kind == kind && known.argument == argument) return known.slot;
    function_.specials.push_back({kind, argument, function_.slots});
    return function_.slots++;
  }

  void add_dest(Instr& instr, u32 slot) {
    if (instr.dests < std::size(instr.d))
      instr.d[instr.dests++] = slot;
    else
      understood_ = false;
  }

  void add_source(Instr& instr, u32 slot) {
    if (instr.sources < std::size(instr.s))
      instr.s[instr.sources++] = slot;
    else
      understood_ = false;
  }

  void define(Text name, Symbol symbol) { scopes_[scope_].symbols.insert_or_assign(name, symbol); }

  const Symbol* find(Text name, u32 innermost) {
    const Text family = name.substr(0, name.find_last_not_of("0123456789") + 1);
    for (Scope* scope = &scopes_[innermost];; scope = &scopes_[scope->parent]) {
      if (const auto found = scope->symbols.find(name); found != scope->symbols.end())
        return &found->second;
      if (family != name &&
          std::count(scope->register_families.begin(), scope->register_families.end(), family))
        return &(scope->symbols[name] = {Symbol::Register, function_.slots++});
      if (scope == scopes_.data()) return nullptr;
    }
  }

  // Returns every (from, to) pair.
  std::vector<std::pair<u32, u32>> resolve_jumps() {
    std::vector<std::pair<u32, u32>> edges;
    for (const Jump& jump : jumps_) {
      auto look_up = [&](Text label) {
        const Symbol* symbol = find(label, jump.scope);
        if (!symbol) lexer_.fail("unknown label " + std::string(label));
        return *symbol;
      };
      Instr& instr = function_.code[jump.from];
      const Symbol target = look_up(jump.label);
      if (target.kind == Symbol::Label) {
        instr.offset[0] = target.value - jump.from;
        edges.emplace_back(jump.from, target.value);
        continue;
      }
      instr.mode = function_.jump_tables.size();
      auto& table = function_.jump_tables.emplace_back();
      for (Text label : table_labels_[target.value]) {
        table.push_back(look_up(label).value);
        edges.emplace_back(jump.from, table.back());
      }
    }
    return edges;
  }

  Kernel& kernel_;
  Function& function_;
  Lexer lexer_;
  const bool entry_;
  bool understood_ = true;  // the operands of the current instruction
  u32 scope_ = 0, frame_top_ = 0;
  std::vector<Scope> scopes_;
  std::vector<Jump> jumps_;
  std::vector<std::vector<Text>> table_labels_;
  std::unordered_map<u64, u32> constants_;
};

}  // namespace

void parse_function(Kernel& kernel, const FunctionText& text, Function& function) {
  Parser(kernel, text, function).parse();
}

}  // namespace ptxrun
