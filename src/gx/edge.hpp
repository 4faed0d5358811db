#pragma once

#include "gx/options.hpp"
#include "peers/procedure.hpp"

namespace bluelight::gx {

/// Serves Gx (TS 29.212) on a node: requests become commands to the engine, and its effects become RARs.
/// Make it before the node starts, and keep it while the node and the runtime run. For the engine's thread.
class Edge {
 public:
  Edge(diameter::Node& node, Runtime& runtime, peers::Peers& peers, const Options& options = {});
  Edge(const Edge&) = delete;
  Edge& operator=(const Edge&) = delete;

  void configure(const Options& options) { options_ = options; }

 private:
  void serve(const peers::Incoming& ccr) const;

  peers::Sides sides_;
  Options options_;
};

}  // namespace bluelight::gx
