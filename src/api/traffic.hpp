#pragma once

#include <vector>

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/metric_family.h>
#include <prometheus/registry.h>

#include "api/route.hpp"

namespace bluelight::api {

/// Counts and times the API's own requests. Any thread may use it.
class Traffic {
 public:
  /// `route` is null where the request had none.
  void count(const Route* route, int status) {
    responses_
        .Add({{"method", std::string(route ? name_of(route->method) : "none")},
              {"route", route ? route->path : "none"},
              {"code", std::to_string(status)}})
        .Increment();
  }

  void time(Urgency urgency, Duration taken) {
    static const std::vector<double> bounds{0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5};
    durations_.Add({{"urgency", std::string(name_of(urgency))}}, bounds)
        .Observe(std::chrono::duration<double>(taken).count());
  }

  [[nodiscard]] std::vector<prometheus::MetricFamily> collect() const { return registry_.Collect(); }

 private:
  prometheus::Registry registry_;
  prometheus::Family<prometheus::Counter>& responses_ = prometheus::BuildCounter()
                                                            .Name("bluelight_api_responses_total")
                                                            .Help("REST responses")
                                                            .Register(registry_);
  prometheus::Family<prometheus::Histogram>& durations_ =
      prometheus::BuildHistogram()
          .Name("bluelight_api_request_duration_seconds")
          .Help("From a whole REST request to its response, for those that do not wait for the gateway")
          .Register(registry_);
};

}  // namespace bluelight::api
