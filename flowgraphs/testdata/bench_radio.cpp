// A SoapySDR driver whose antenna is a file of complex float32, for testing flowgraphs without hardware.
//
//   driver=bench,file=PATH,centre=HZ[,stall=SECONDS]
//
// The file holds the band around centre, so a signal moves in it when the radio is tuned, and a radio tuned outside
// it leaves the file alone. Like hardware, it keeps its own pace and never makes up for lost time. It takes stall
// seconds to start transmitting.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <chrono>
#include <complex>
#include <cstdio>
#include <thread>
#include <utility>

namespace {

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;
using Names = std::vector<std::string>;
using SoapySDR::Kwargs, SoapySDR::RangeList, SoapySDR::Stream;

class Bench : public SoapySDR::Device {
  public:
    explicit Bench(Kwargs args) : path(args["file"]), centre(std::stod(args["centre"])), stall(std::atof(args["stall"].c_str())) {}

    size_t getNumChannels(int) const override { return 1; }
    Names getStreamFormats(int, size_t) const override { return {"CF32"}; }
    size_t getStreamMTU(Stream *) const override { return 1024; }
    RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e7}}; }
    void setSampleRate(int, size_t, double r) override { rate = r; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    void setFrequency(int, size_t, double f, const Kwargs &) override { tuned = f; }

    Stream *setupStream(int direction, const std::string &, const std::vector<size_t> &, const Kwargs &) override {
        return reinterpret_cast<Stream *>(std::fopen(path.c_str(), direction == SOAPY_SDR_RX ? "rb" : "wb"));
    }
    void closeStream(Stream *s) override { std::fclose(file(s)); }
    int activateStream(Stream *, int, long long, size_t) override { return 0; }
    int deactivateStream(Stream *, int, long long) override { return 0; }

    int readStream(Stream *s, void *const *buffers, size_t n, int &, long long &, long) override {
        auto *samples = static_cast<Sample *>(buffers[0]);
        std::fill(samples + std::fread(samples, sizeof(Sample), n * inBand(), file(s)), samples + n, 0);
        return pass(samples, n, centre - tuned);
    }

    int writeStream(Stream *s, const void *const *buffers, size_t n, int &, long long, long) override {
        std::this_thread::sleep_for(std::chrono::duration<double>(std::exchange(stall, 0)));
        auto *given = static_cast<const Sample *>(buffers[0]);
        std::vector<Sample> samples(given, given + n);
        const bool heard = inBand();
        pass(samples.data(), n, tuned - centre);
        std::fwrite(samples.data(), sizeof(Sample), n * heard, file(s));
        std::fflush(file(s));
        return n;
    }

  private:
    static FILE *file(Stream *s) { return reinterpret_cast<FILE *>(s); }
    bool inBand() const { return std::abs(tuned - centre) < rate / 2; }

    // pass shifts samples in frequency, and takes the time that they last, less what its buffer holds.
    int pass(Sample *samples, size_t n, double hertz) {
        for (size_t i = 0; i < n; i++, phase += 2 * M_PI * hertz / rate) samples[i] *= Sample(std::polar(1.0, phase));
        due = std::max(due, Clock::now()) + std::chrono::nanoseconds(long(1e9 * n / rate));
        std::this_thread::sleep_until(due - std::chrono::milliseconds(50));
        return n;
    }

    std::string path;
    double centre, stall, rate = 0, tuned = 0, phase = 0;
    Clock::time_point due;
};

SoapySDR::Registry bench(
    "bench", [](const Kwargs &args) { return SoapySDR::KwargsList{args}; },
    [](const Kwargs &args) -> SoapySDR::Device * { return new Bench(args); }, SOAPY_SDR_ABI_VERSION);

} // namespace
