#include "http/client.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include <curl/curl.h>

namespace bluelight::http {

class Transfer {
 public:
  Transfer(Outgoing request, std::function<void(Outcome)> done)
      : request_(std::move(request)), done_(std::move(done)) {
    for (const auto& [name, value] : request_.headers) add_header(name, value);
    add_header("Expect", "");
    const auto timeout = std::chrono::ceil<std::chrono::milliseconds>(request_.timeout);
    curl_easy_setopt(handle_, CURLOPT_URL, request_.url.c_str());
    curl_easy_setopt(handle_, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(handle_, CURLOPT_FOLLOWLOCATION, 0L);
    curl_easy_setopt(handle_, CURLOPT_PROXY, "");
    curl_easy_setopt(handle_, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle_, CURLOPT_QUICK_EXIT, 1L);  // A name server that hangs must not hold up the rest.
    curl_easy_setopt(handle_, CURLOPT_TIMEOUT_MS, static_cast<long>(timeout.count()));
    curl_easy_setopt(handle_, CURLOPT_USERAGENT, "bluelight");
    curl_easy_setopt(handle_, CURLOPT_HTTPHEADER, headers_);
    curl_easy_setopt(handle_, CURLOPT_WRITEFUNCTION, &Transfer::keep);
    curl_easy_setopt(handle_, CURLOPT_WRITEDATA, this);
    if (!request_.ca_file.empty()) curl_easy_setopt(handle_, CURLOPT_CAINFO, request_.ca_file.c_str());
    if (!request_.method.empty()) curl_easy_setopt(handle_, CURLOPT_CUSTOMREQUEST, request_.method.c_str());
    if (request_.body) {
      curl_easy_setopt(handle_, CURLOPT_POSTFIELDSIZE, static_cast<long>(request_.body->size()));
      curl_easy_setopt(handle_, CURLOPT_POSTFIELDS, request_.body->data());
    }
  }

  ~Transfer() {
    curl_easy_cleanup(handle_);
    curl_slist_free_all(headers_);
  }
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;

  [[nodiscard]] CURL* handle() const { return handle_; }

  void finish(CURLcode result) {
    if (result != CURLE_OK) return done_(fail(curl_easy_strerror(result)));
    long status = 0;
    curl_easy_getinfo(handle_, CURLINFO_RESPONSE_CODE, &status);
    done_(Response{.status = static_cast<int>(status), .body = std::move(received_)});
  }

 private:
  void add_header(const std::string& name, const std::string& value) {
    headers_ = curl_slist_append(headers_, (name + (value.empty() ? ":" : ": ") + value).c_str());
  }

  static std::size_t keep(char* bytes, std::size_t /*one*/, std::size_t count, void* self) {
    auto& transfer = *static_cast<Transfer*>(self);
    transfer.received_.append(bytes, std::min(count, transfer.request_.max_kept - transfer.received_.size()));
    return count;
  }

  Outgoing request_;
  std::function<void(Outcome)> done_;
  CURL* handle_ = curl_easy_init();
  curl_slist* headers_ = nullptr;
  std::string received_;
};

Outcome fetch(const Outgoing& request) {
  Outcome outcome;
  Transfer transfer(request, [&outcome](Outcome result) { outcome = std::move(result); });
  transfer.finish(curl_easy_perform(transfer.handle()));
  return outcome;
}

class Client::Loop {
 public:
  ~Loop() {
    stopping_ = true;
    curl_multi_wakeup(multi_);
    thread_.join();
    for (const auto& [handle, transfer] : running_) curl_multi_remove_handle(multi_, handle);
    running_.clear();
    curl_multi_cleanup(multi_);
  }

  void add(Outgoing request, std::function<void(Outcome)> done) {
    const std::scoped_lock lock(mutex_);
    waiting_.emplace_back(std::move(request), std::move(done));
    curl_multi_wakeup(multi_);
  }

 private:
  void run() {
    constexpr int longest_sleep_ms = 60'000;
    while (!stopping_) {
      start_waiting();
      int count = 0;
      curl_multi_perform(multi_, &count);
      while (const CURLMsg* message = curl_multi_info_read(multi_, &count)) {
        const CURLcode result = message->data.result;
        const auto ended = running_.extract(message->easy_handle);
        curl_multi_remove_handle(multi_, ended.key());
        ended.mapped()->finish(result);
      }
      curl_multi_poll(multi_, nullptr, 0, longest_sleep_ms, nullptr);
    }
  }

  void start_waiting() {
    std::unique_lock lock(mutex_);
    auto waiting = std::exchange(waiting_, {});
    lock.unlock();
    for (auto& [request, done] : waiting) {
      auto transfer = std::make_unique<Transfer>(std::move(request), std::move(done));
      CURL* const handle = transfer->handle();
      curl_multi_add_handle(multi_, handle);
      running_.emplace(handle, std::move(transfer));
    }
  }

  CURLM* multi_ = curl_multi_init();
  std::map<CURL*, std::unique_ptr<Transfer>> running_;
  std::mutex mutex_;
  std::vector<std::pair<Outgoing, std::function<void(Outcome)>>> waiting_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_{[this] { run(); }};
};

Client::Client() {
  curl_global_init(CURL_GLOBAL_DEFAULT);
  loop_ = std::make_unique<Loop>();
}

Client::~Client() = default;

void Client::send(Outgoing request, std::function<void(Outcome)> done) {
  loop_->add(std::move(request), std::move(done));
}

}  // namespace bluelight::http
