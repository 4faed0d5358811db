#pragma once

#include <functional>
#include <string_view>

#include "lab/load/caller.hpp"

namespace bluelight::lab {

/// A gateway that attaches devices over Gx, one connection each, and accepts every rule.
class Gateway final : public Caller {
 public:
  using RarHandler = std::function<void(DeviceNumber device, const diameter::Message& rar)>;

  Gateway() : Caller(diameter::Application::gx, {diameter::Command::re_auth}) {}

  void on_rar(RarHandler handler) { on_rar_ = std::move(handler); }
  void attach(DeviceNumber device, std::string_view apn, diameter::AnswerHandler on_answer);
  void detach(DeviceNumber device, diameter::AnswerHandler on_answer);

 private:
  void on_request(std::uint64_t number, const diameter::Message& request) override;

  RarHandler on_rar_;
};

/// The ARP level of the first rule that a RAR installs.
std::optional<std::uint32_t> installed_arp(const diameter::Message& rar);

}  // namespace bluelight::lab
