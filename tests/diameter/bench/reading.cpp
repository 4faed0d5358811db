// What it costs to read the four messages that the daemon receives for one call.

#include <benchmark/benchmark.h>

#include "diameter/dictionary/dictionary.hpp"
#include "diameter/samples.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {
namespace {

template <class Check>
void read_calls(benchmark::State& state, Check check) {
  const auto dictionary = Dictionary::load({}).value();
  const std::array call{testing::capture("kamailio/aar_voice.hex"), testing::capture("open5gs/smf-raa.hex"),
                        testing::capture("kamailio/str_voice_bye.hex"),
                        testing::capture("open5gs/smf-raa.hex")};
  while (state.KeepRunning()) {
    for (const Message& message : call) {
      if (!check(*dictionary, message)) state.SkipWithError("a message was refused");
    }
  }
}

void in_place(benchmark::State& state) {
  read_calls(state, [](const Dictionary& dictionary, const Message& received) {
    const Message copy(received.bytes());
    return copy.is_request() ? dictionary.check_request(copy, Limits{}.nesting)
                             : dictionary.check_structure(copy, Limits{}.nesting);
  });
}

void with_libfdproto(benchmark::State& state) {
  read_calls(state, [](const Dictionary& dictionary, const Message& received) {
    return dictionary.free_diameter().check(received);
  });
}

BENCHMARK(in_place);
BENCHMARK(with_libfdproto);

}  // namespace
}  // namespace bluelight::diameter
