#include "runtime/io/output.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>

namespace stencilc::runtime {
namespace {

constexpr double most_files = 100'000;

[[noreturn]] void refuse_output(const std::string& path, const std::string& cause) {
    throw Failure(Cause::input, fmt::format("the output '{}' {}", path, cause));
}

std::string lower_case(std::string text) {
    std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
    return text;
}

} // namespace

Output::Output(const OutputFile& request, const Simulation& simulation, std::vector<std::string> inputs)
    : request_(request), simulation_(simulation), inputs_(std::move(inputs)),
      extension_(std::filesystem::path(request.path).extension()) {
    stem_ = request.path.substr(0, request.path.size() - extension_.size());
    numbered_ = request.every.has_value();
    if (lower_case(extension_) == ".pvd") {
        collection_ = request.path;
        extension_ = simulation.problem().cartesian != nullptr && simulation.mesh().dimensions > 1 ? ".vts" : ".vtr";
        numbered_ = true;
    }
    choose_format(lower_case(extension_));
    if (request.every) {
        check_series();
    }
    if (numbered_ && collection_.empty() && (format_ == Format::vtr || format_ == Format::vts)) {
        collection_ = stem_ + ".pvd";
    }
    check_path(path_of(0));
    if (!collection_.empty()) {
        check_path(collection_);
    }
    next_time_ = request.every ? simulation.start_time() : simulation.end_time();
}

void Output::choose_format(const std::string& extension) {
    constexpr std::array<std::string_view, 5> known{".csv", ".npy", ".npz", ".vtr", ".vts"};
    const auto found = std::ranges::find(known, extension);
    if (found == known.end()) {
        refuse_output(request_.path, "has no known format: end its name in .csv, .npy, .npz, .vtr, .vts or .pvd");
    }
    format_ = static_cast<Format>(found - known.begin());
    const auto unknowns = std::ranges::count(simulation_.problem().fields, false, &Field::helper);
    if (format_ == Format::npy && unknowns > 1) {
        refuse_output(request_.path, fmt::format("can hold one field, but there are {}: use .npz", unknowns));
    }
    const Mesh& mesh = simulation_.mesh();
    const Index numbers = unknowns * mesh.size() + mesh.axes[0].count + mesh.axes[1].count + mesh.axes[2].count;
    if (format_ == Format::npz && static_cast<double>(numbers) * sizeof(double) > npz_limit) {
        refuse_output(request_.path, "would pass the 4 GB that an archive can hold: use .vtr, or .npy for one field");
    }
}

void Output::check_series() const {
    if (simulation_.problem().levels == 1) {
        refuse_output(request_.path, "is a series in time, but the problem is steady: leave out `every`");
    }
    if (!(*request_.every > 0 && std::isfinite(*request_.every))) {
        refuse_output(request_.path, fmt::format("needs a positive time between its files, not {}", *request_.every));
    }
    const double count = (simulation_.end_time() - simulation_.start_time()) / *request_.every;
    if (count > most_files) {
        refuse_output(request_.path, fmt::format("would be {:.3g} files, and the limit is {}", count, most_files));
    }
}

void Output::check_path(const std::string& path) const {
    simulation_.mesh().ranks.on_first([&] { check_writable(path, inputs_, request_.confined); });
}

std::string Output::path_of(std::size_t number) const {
    return numbered_ ? fmt::format("{}_{:04}{}", stem_, number, extension_) : request_.path;
}

void Output::schedule_next() {
    if (!request_.every) {
        return;
    }
    const double start = simulation_.start_time();
    double number = std::floor((simulation_.time() - start) / *request_.every);
    do {
        next_time_ = std::min(start + number++ * *request_.every, simulation_.end_time());
    } while (!simulation_.finished() && simulation_.reached(next_time_));
}

void Output::resume(std::vector<double> times) {
    if (request_.every) {
        times_ = std::move(times);
    }
    if (!times_.empty()) {
        schedule_next();
        if (!collection_.empty()) {
            write_collection();
        }
    }
}

void Output::update() {
    if (!simulation_.reached(next_time_) || (!times_.empty() && times_.back() == simulation_.time())) {
        return;
    }
    const std::string path = path_of(times_.size());
    check_path(path);
    write_fields(path);
    times_.push_back(simulation_.time());
    schedule_next();
    // The collection keeps up with a run in progress, but a long one is not written again for every file.
    if (!collection_.empty() && (times_.size() < 200 || times_.size() % 100 == 0 || simulation_.finished())) {
        write_collection();
    }
}

void Output::write_fields(const std::string& path) const {
    const bool steady = simulation_.problem().levels == 1;
    const Frame frame(simulation_.state(), simulation_.plan(),
                      steady ? std::nullopt : std::optional(simulation_.time()));
    FileSink file(simulation_.mesh().ranks, path);
    switch (format_) {
    case Format::csv:
        write_csv(file, frame, numbered_);
        break;
    case Format::npy:
        write_npy(file, frame);
        break;
    case Format::npz:
        write_npz(file, frame);
        break;
    case Format::vtr:
        write_vtr(file, frame);
        break;
    case Format::vts:
        write_vts(file, frame);
        break;
    }
    file.commit();
}

void Output::write_collection() const {
    std::vector<std::string> names;
    for (std::size_t number = 0; number < times_.size(); ++number) {
        names.push_back(std::filesystem::path(path_of(number)).filename());
    }
    FileSink file(simulation_.mesh().ranks, collection_);
    write_pvd(file, names, times_);
    file.commit();
}

std::vector<std::string> Output::files() const {
    std::vector<std::string> paths;
    for (std::size_t number = 0; number < times_.size(); ++number) {
        paths.push_back(path_of(number));
    }
    if (!collection_.empty()) {
        paths.push_back(collection_);
    }
    return paths;
}

} // namespace stencilc::runtime
