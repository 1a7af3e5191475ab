#include "stats.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "machine.hpp"

namespace ptxrun {
namespace {

int open_log(const char* path) {
  return open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
}

void append(int file, const char* path, const std::string& line) {
  if (::write(file, line.data(), line.size()) != ssize_t(line.size()))
    die(format("cannot write %s", path));
}

}  // namespace

void write_stat(const char* type, Text name, const std::string& fields) {
  const char* path = options().stats_file;
  if (!path) return;
  static const int file = open_log(path);
  std::string line = format("{\"type\":\"%s\",\"name\":\"", type);
  for (char c : name) line += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  append(file, path, line + '"' + fields + "}\n");
}

void list_kernel(const char* event, const std::string& symbol) {
  const char* path = options().kernels_file;
  if (!path) return;
  static const int file = open_log(path);
  append(file, path, format("%s %s %s\n", event, symbol.c_str(), demangle(symbol).c_str()));
}

void SectorSet::add_counts_to(Counts& counts) const {
  for (const auto& [key, group] : groups_) {
    counts.loaded += std::popcount(group.bits[0]);
    counts.stored += std::popcount(group.bits[1]);
    counts.either += std::popcount(group.bits[0] | group.bits[1]);
  }
}

void SectorSet::move_into(SectorSet& other) {
  for (const auto& [key, group] : groups_)
    for (int write : {0, 1}) other.groups_[key].bits[write] |= group.bits[write];
  groups_.clear();
}

void LaunchStats::end_block(SectorSet& block_sectors) {
  block_sectors.add_counts_to(per_block);
  block_sectors.move_into(sectors);
}

void LaunchStats::write(const Launch& launch) const {
  std::string fields =
      format(",\"grid\":[%u,%u,%u],\"block\":[%u,%u,%u]", launch.grid[0], launch.grid[1],
             launch.grid[2], launch.block[0], launch.block[1], launch.block[2]);
  auto add = [&](const std::string& key, u64 value) {
    fields += format(",\"%s\":%lu", key.c_str(), value);
  };
  auto add_counts = [&](const std::string& scope, const SectorSet::Counts& counts) {
    add(scope + "_sectors", counts.either);
    add(scope + "_load_sectors", counts.loaded);
    add(scope + "_store_sectors", counts.stored);
  };
  add("shared_bytes", launch.kernel->static_shared + launch.dynamic_shared);
  add("local_bytes", launch.kernel->entry->frame_bytes);
  add("registers", launch.kernel->registers);
  add("resident_warps", launch.kernel->blocks_per_sm(launch.threads(), launch.dynamic_shared) *
                            ((launch.threads() + 31) / 32));
  add("thread_instructions", instructions);
  for (size_t n = 0; n < std::size(class_names); ++n)
    add(std::string("warp_") + class_names[n], warp_instructions[n]);
  add("f64_ops", f64_ops);
  add("f32_ops", f32_ops);
  for (int write : {0, 1}) {
    const std::string direction = write ? "store" : "load";
    add(direction + "_bytes", global[write].bytes);
    add(direction + "_requests", global[write].requests);
    add(direction + "_sectors", global[write].sectors);
  }
  SectorSet::Counts whole;
  sectors.add_counts_to(whole);
  add_counts("launch", whole);
  add_counts("block", per_block);
  add("shared_requests", shared_requests);
  add("shared_wavefronts", shared_wavefronts);
  add("shared_conflicts", shared_conflicts);
  write_stat("kernel", launch.kernel->name, fields);
}

void RequestLog::add(LaunchStats& stats, u32 site_index, u32 lane, bool shared, bool write,
                     u64 address, u32 bytes) {
  site_index = site_index * 2 + shared;  // a generic instruction may reach both spaces
  if (site_index >= sites_.size()) sites_.resize(site_index + 1);
  Site& site = sites_[site_index];
  if (site.requests.empty()) active_.push_back(site_index);
  const u32 execution = site.executions[lane]++;
  if (execution == site.requests.size())
    site.requests.push_back({0, (bytes + 3) / 4, shared, write, {}});
  Request& request = site.requests[execution];
  request.units[request.lanes++] = address / (shared ? 4 : 32);
  if (!shared) stats.global[write].bytes += bytes;
}

void RequestLog::flush(LaunchStats& stats, SectorSet& block_sectors) {
  for (u32 index : active_) {
    Site& site = sites_[index];
    for (Request& request : site.requests) {
      u64* const units = request.units;
      std::sort(units, units + request.lanes);
      const u32 distinct = std::unique(units, units + request.lanes) - units;
      if (request.shared) {
        u32 per_bank[32] = {},
            wavefronts = 0;  // aligned wide accesses collide exactly when their first words do
        for (u32 n = 0; n < distinct; ++n)
          wavefronts = std::max(wavefronts, ++per_bank[units[n] % 32]);
        ++stats.shared_requests;
        stats.shared_wavefronts += wavefronts;
        stats.shared_conflicts += wavefronts - (distinct * request.words + 31) / 32;
      } else {
        ++stats.global[request.write].requests;
        stats.global[request.write].sectors += distinct;
        for (u32 n = 0; n < distinct; ++n) block_sectors.add(units[n], request.write);
      }
    }
    site.requests.clear();
    std::fill_n(site.executions, 32, 0);
  }
  active_.clear();
}

}  // namespace ptxrun
