#include "diameter/request/overload.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

namespace bluelight::diameter {
namespace {

constexpr std::uint64_t loss_algorithm = 1;
constexpr std::chrono::seconds report_validity{10};
/// Some traffic must go on, or nobody would hear that the overload is over.
constexpr unsigned max_reduction = 90;
/// RFC 7683 §5.2.3 asks for a gradual return.
constexpr unsigned recovery_step = 10;

}  // namespace

void OverloadReporter::tick(Time now) {
  if (now < next_revision_) return;
  next_revision_ = now + std::chrono::seconds{1};

  const unsigned before = reduction_;
  if (shed_ == 0) {
    reduction_ -= std::min(reduction_, recovery_step);
  } else {
    // What arrived had been reduced already, so the two shares multiply.
    const auto passing = static_cast<unsigned>((100 - reduction_) * served_ / (served_ + shed_));
    reduction_ = std::min(100 - passing, max_reduction);
  }
  if (before == 0 && reduction_ != 0) {
    spdlog::warn("diameter.overload {} ordinary requests were shed; urgent ones are served first", shed_);
  }
  if (before != 0 && reduction_ == 0) spdlog::info("diameter.overload-ended no requests are being shed");
  served_ = 0;
  shed_ = 0;

  if (before == 0 && reduction_ == 0) return;
  // Taken from the time, so that it also rises across a restart: RFC 7683 §5.2.1.
  sequence_ = static_cast<std::uint64_t>(now.time_since_epoch().count());
  reported_until_ = now + report_validity;
}

void OverloadReporter::add_to(Builder& answer, Time now) const {
  answer.group(avp::oc_supported_features, [&] { answer.add(avp::oc_feature_vector, loss_algorithm); });
  if (now >= reported_until_) return;
  answer.group(avp::oc_olr, [&] {
    answer.add(avp::oc_sequence_number, sequence_).add(avp::oc_report_type, OcReportType::host_report);
    answer.add(avp::oc_reduction_percentage, reduction_);
    answer.add(avp::oc_validity_duration, reduction_ == 0 ? 0 : report_validity.count());
  });
}

}  // namespace bluelight::diameter
