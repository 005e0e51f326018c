#pragma once

#include "runtime/options.hpp"
#include "runtime/simulation.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace stencilc::runtime {

/// One file of the final fields, or a numbered series.
class Output {
public:
    /// Throws Failure if the format is unknown or does not suit the problem, or if the path must not or cannot be
    /// written. The simulation must outlive it.
    Output(const OutputFile& request, const Simulation& simulation, std::vector<std::string> inputs);

    /// When the next file is due.
    [[nodiscard]] double next_time() const { return next_time_; }
    /// Writes the present fields if they are due.
    void update();
    /// Goes on with a series whose first files, of these times, an earlier run wrote.
    void resume(std::vector<double> times);

    [[nodiscard]] const std::string& path() const { return request_.path; }
    /// Of the files of fields so far.
    [[nodiscard]] const std::vector<double>& times() const { return times_; }
    [[nodiscard]] std::vector<std::string> files() const;

private:
    enum class Format : std::uint8_t { csv, npy, npz, vtr, vts };

    void choose_format(const std::string& extension);
    void check_series() const;
    void check_path(const std::string& path) const;
    void schedule_next();
    [[nodiscard]] std::string path_of(std::size_t number) const;
    void write_fields(const std::string& path) const;
    void write_collection() const;

    OutputFile request_;
    const Simulation& simulation_;
    std::vector<std::string> inputs_;
    Format format_ = Format::csv;
    std::string stem_;
    std::string extension_;
    /// The .pvd file that lists the series; or empty.
    std::string collection_;
    bool numbered_ = false;
    std::vector<double> times_;
    double next_time_ = 0;
};

} // namespace stencilc::runtime
