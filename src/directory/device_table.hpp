#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

#include "directory/records.hpp"

namespace bluelight::directory {

/// IMSIs in order. They are issued in runs, so 64 neighbours share one word.
class ImsiSet {
 public:
  void insert(Imsi imsi);
  void erase(Imsi imsi);
  [[nodiscard]] bool empty() const { return words_.empty(); }
  /// Empty after the last.
  [[nodiscard]] Imsi after(Imsi imsi) const;

 private:
  std::map<std::uint64_t, std::uint64_t> words_;
};

/// Millions of devices, of which most differ only in IMSI and MSISDN: each takes a 24-byte slot, and the rest
/// of its record is shared.
class DeviceTable {
 public:
  void put(Device device);
  void erase(Imsi imsi);

  [[nodiscard]] const Device* shared_part(Imsi imsi) const;
  [[nodiscard]] std::optional<Device> get(Imsi imsi) const;
  [[nodiscard]] Imsi after(Imsi imsi, std::string_view agency) const;
  [[nodiscard]] std::size_t size() const { return slots_.size(); }

 private:
  struct Shared {
    Device device;
    std::size_t digest = 0;
    std::size_t devices = 0;
  };
  struct Slot {
    Shared* shared;
    std::uint64_t msisdn;
  };

  Shared& share(Device device);
  void release(Shared& shared);

  boost::unordered_flat_map<Imsi, Slot> slots_;
  std::multimap<std::size_t, Shared> shared_by_digest_;
  ImsiSet all_;
  std::map<std::string, ImsiSet, std::less<>> by_agency_;
};

}  // namespace bluelight::directory
