#pragma once

#include "peers/procedure.hpp"
#include "rx/authorisation.hpp"
#include "rx/options.hpp"

namespace bluelight::rx {

/// Serves Rx (TS 29.214) on a node: requests become commands to the engine, and its effects become AAAs,
/// ASRs and RARs. Make it before the node starts, and keep it while the node and the runtime run.
/// For the engine's thread.
class Edge {
 public:
  Edge(diameter::Node& node, Runtime& runtime, peers::Peers& peers, const Options& options = {});
  Edge(const Edge&) = delete;
  Edge& operator=(const Edge&) = delete;

  void configure(const Options& options) { options_ = options; }

 private:
  void serve(const peers::Incoming& request);
  void carry_out(const Effect& effect);

  peers::Sides sides_;
  Options options_;
  Authorisation authorisation_{sides_, options_};
};

}  // namespace bluelight::rx
