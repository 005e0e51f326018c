#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace stencilc::runtime {

class Cluster;
class Simulation;

struct OutputFile {
    /// The extension gives the format.
    std::string path;
    /// The time between the files of a series; empty for the final fields alone.
    std::optional<double> every;
    /// Asked for by the .pde file rather than by the person who runs it, and so kept inside the working directory.
    bool confined = false;
};

struct EvidenceWanted {
    /// The most values to keep of the history.
    long history = 0;
    /// How many of the last levels to keep; at least 2.
    int last_levels = 2;
};

struct Options {
    /// One value for each of Problem::parameters.
    std::vector<double> parameters;
    /// 0 leaves the number to OpenMP.
    int threads = 0;
    /// The processes that share the grid, if any do. Each gives the same options, and gets the same result.
    const Cluster* cluster = nullptr;
    /// The largest step to take if the file gives none, such as a little under the stability limit on the refined
    /// grid. It counts as written in dx. Without it, such a run is error-controlled if implicit, and else refused.
    std::optional<double> step;
    /// How many times the spacings are halved.
    int space_refinement = 0;
    /// How many times the step is halved. One written in dx follows the grid, and is halved only as many more times as
    /// this exceeds `space_refinement`. An error-controlled run tightens its tolerance to the same effect.
    int time_refinement = 0;

    std::vector<OutputFile> outputs;
    /// Files that no output may replace: the source and its tables.
    std::vector<std::string> inputs;
    /// The result holds the fields of a grid with up to this many points.
    long kept_points = 10'000;
    /// Without it, Result::evidence is empty.
    std::optional<EvidenceWanted> evidence;
    /// The step is proved stable, so nothing in the result is taken for an instability.
    bool proved_stable = false;
    /// Sees the start, and the first step to reach the end of each of `snapshots` equal parts of the time span.
    /// It sees a steady problem once, solved.
    std::function<void(const Simulation&)> observer;
    int snapshots = 1;
    /// Where the run is saved: every `checkpoint_seconds`, at its end, and when SIGINT or SIGTERM stops the process.
    std::string checkpoint;
    double checkpoint_seconds = 60;
    /// A checkpoint to go on from.
    std::string resume;
    /// Any text that tells this problem from others. A checkpoint keeps its checksum.
    std::string identity;

    /// Shows a progress bar on standard error, if that is a terminal and the run is long.
    bool progress = false;
    /// Whether explicit steps may be tiled in time. The numbers are the same either way.
    bool time_tiling = true;
};

} // namespace stencilc::runtime
