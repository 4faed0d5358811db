#include "lab/simulator/arrivals.hpp"

#include <algorithm>
#include <queue>

namespace bluelight::simulator {
namespace {

/// A call that is under way at a given moment is more likely to be a long one, and is part-way through.
enum class Progressed : std::uint8_t { not_at_all, part_way };

Duration draw_holding(const Holding& holding, Progressed progressed, Random& random) {
  const bool part_way = progressed == Progressed::part_way;
  double factor = 1;
  if (holding.distribution == Distribution::lognormal) {
    const double shift = holding.sigma * holding.sigma / 2;
    factor = std::exp(holding.sigma * random.normal() + (part_way ? shift : -shift));
  }
  if (holding.distribution == Distribution::exponential) {
    factor = random.exponential();
  } else if (part_way) {
    factor *= random.uniform();
  }
  return from_seconds(seconds_in(holding.mean) * factor);
}

/// Seeds by name, so that adding traffic to a scenario leaves the rest as it was.
Random random_for(const Traffic& traffic, std::uint64_t seed) {
  for (const char letter : traffic.name) seed = Random(seed).next() ^ static_cast<unsigned char>(letter);
  return Random(seed).fork();
}

double calls_between(const Curve::Point& from, const Curve::Point& to) {
  return (from.calls_per_second + to.calls_per_second) / 2 * seconds_in(to.at - from.at);
}

/// Steps through the area under the curve by exponential amounts.
class CurveArrivals final : public Arrivals {
 public:
  CurveArrivals(const Traffic& traffic, Random random)
      : traffic_(traffic),
        points_(std::get<Curve>(traffic.arrivals).points),
        random_(random),
        load_at_start_(points_.front().calls_per_second * seconds_in(traffic.holding.mean)) {}

  std::optional<Arrival> next() override {
    area_ += random_.exponential() / traffic_.scale;
    if (area_ < load_at_start_) return arrival({}, Progressed::part_way);
    area_ -= std::exchange(load_at_start_, 0);

    for (; segment_ + 1 < points_.size(); ++segment_) {
      const Curve::Point& from = points_[segment_];
      const Curve::Point& to = points_[segment_ + 1];
      if (const double whole = calls_between(from, to); area_ >= whole) {
        area_ -= whole;
        continue;
      }
      const double rate = from.calls_per_second;
      const double slope = (to.calls_per_second - rate) / seconds_in(to.at - from.at);
      const double rate_then = std::sqrt(std::max(rate * rate + 2 * slope * area_, 0.0));
      return arrival(from.at + from_seconds(2 * area_ / (rate + rate_then)), Progressed::not_at_all);
    }
    return std::nullopt;
  }

 private:
  Arrival arrival(Duration at, Progressed progressed) {
    return {at, draw_holding(traffic_.holding, progressed, random_), random_.fork()};
  }

  const Traffic& traffic_;
  const std::vector<Curve::Point>& points_;
  Random random_;
  double load_at_start_;
  double area_ = 0;  ///< From the start of the segment.
  std::size_t segment_ = 0;
};

/// Each row gives `scale` calls, drawn in rising order so that only the next of each is kept.
class ReplayArrivals final : public Arrivals {
 public:
  ReplayArrivals(const Traffic& traffic, Random random)
      : traffic_(traffic), replay_(std::get<Replay>(traffic.arrivals)), random_(random) {}

  std::optional<Arrival> next() override {
    const std::vector<Replay::Row>& rows = replay_.rows;
    for (; row_ < rows.size() && (open_.empty() || rows[row_].at <= open_.top().at); ++row_) {
      draw_next({rows[row_].at, row_, calls_before(row_ + 1) - calls_before(row_)});
    }
    if (open_.empty()) return std::nullopt;
    const Copies copies = open_.top();
    open_.pop();
    draw_next(copies);
    const Duration drawn = draw_holding(traffic_.holding, Progressed::not_at_all, random_);
    return Arrival{copies.at, rows[copies.row].holding.value_or(drawn), random_.fork()};
  }

 private:
  struct Copies {
    Duration at;
    std::size_t row;
    std::int64_t left;

    auto operator<=>(const Copies&) const = default;
  };

  [[nodiscard]] std::int64_t calls_before(std::size_t row) const {
    return std::llround(static_cast<double>(row) * traffic_.scale);
  }

  void draw_next(Copies copies) {
    if (copies.left == 0) return;
    const double rest = seconds_in(replay_.rows[copies.row].at + replay_.spread - copies.at);
    const double earliest = -std::expm1(-random_.exponential() / static_cast<double>(copies.left));
    open_.push({copies.at + from_seconds(rest * earliest), copies.row, copies.left - 1});
  }

  const Traffic& traffic_;
  const Replay& replay_;
  Random random_;
  std::size_t row_ = 0;
  std::priority_queue<Copies, std::vector<Copies>, std::greater<>> open_;
};

}  // namespace

std::unique_ptr<Arrivals> Arrivals::of(const Traffic& traffic, std::uint64_t seed) {
  const Random random = random_for(traffic, seed);
  if (std::holds_alternative<Curve>(traffic.arrivals))
    return std::make_unique<CurveArrivals>(traffic, random);
  return std::make_unique<ReplayArrivals>(traffic, random);
}

double expected_calls(const Traffic& traffic) {
  if (const auto* replay = std::get_if<Replay>(&traffic.arrivals)) {
    return static_cast<double>(replay->rows.size()) * traffic.scale;
  }
  const std::vector<Curve::Point>& points = std::get<Curve>(traffic.arrivals).points;
  double calls = points.front().calls_per_second * seconds_in(traffic.holding.mean);
  for (std::size_t next = 1; next < points.size(); ++next)
    calls += calls_between(points[next - 1], points[next]);
  return calls * traffic.scale;
}

}  // namespace bluelight::simulator
