#include "runtime/io/checkpoint.hpp"

#include "runtime/failure.hpp"
#include "runtime/io/checksum.hpp"
#include "runtime/io/json.hpp"
#include "runtime/io/rows.hpp"
#include "runtime/io/sink.hpp"

#include <fmt/format.h>

#include <bit>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

namespace stencilc::runtime {
namespace {

constexpr std::string_view signature = "stencilc checkpoint ";
constexpr std::string_view version = "1";
constexpr std::size_t trailer_size = 9;
constexpr long widest_halo = 10'000;

[[noreturn]] void refuse(const std::string& path, const std::string& cause) {
    throw Failure(Cause::input, fmt::format("the checkpoint '{}' {}", path, cause));
}

std::string trailer(std::uint32_t crc) {
    return fmt::format("{:08x}\n", crc);
}

/// What must be the same in the run that saves and the run that resumes.
Json::Object description(const Simulation& simulation, const std::string& identity) {
    const Problem& problem = simulation.problem();
    Json grid = Json::Array();
    for (const MeshAxis& axis : std::span(simulation.mesh().axes).first(problem.dimensions)) {
        grid.push_back(
            Json::Object{{"count", axis.count}, {"halo", axis.halo}, {"low", axis.low}, {"high", axis.high}});
    }
    Json fields = Json::Array();
    for (const Field& field : problem.fields) {
        fields.push_back(field.name);
    }
    Json parameters = Json::Object();
    for (int index = 0; index < problem.parameters.size; ++index) {
        parameters[problem.parameters[index].name] = simulation.state().parameters()[index];
    }
    return {{"byte order", std::endian::native == std::endian::little ? "little" : "big"},
            {"parameters", parameters},
            {"grid", grid},
            {"time", Json::Array{simulation.start_time(), simulation.end_time(), simulation.bookmark().planned_steps}},
            {"fields", fields},
            {"equations or scheme", fmt::format("{:08x}", crc32(0, identity.data(), identity.size()))},
            {"slots", problem.slots}};
}

Json to_json(const Bookmark& mark) {
    Json ranges = Json::Array();
    for (const ValueRange& range : mark.control.ranges) {
        ranges.push_back(Json::Array{range.low, range.high});
    }
    const SolverSummary& solver = mark.solver;
    return Json::Object{{"steps", mark.steps},
                        {"t", mark.t},
                        {"t_new", mark.t_new},
                        {"dt", mark.dt},
                        {"control", Json::Object{{"dt", mark.control.dt},
                                                 {"goal", mark.control.goal},
                                                 {"pairs", mark.control.pairs_to_goal},
                                                 {"ranges", ranges}}},
                        {"solver", Json::Object{{"name", solver.name},
                                                {"detail", solver.detail},
                                                {"unknowns", solver.unknowns},
                                                {"solves", solver.solves},
                                                {"iterations", solver.iterations},
                                                {"residual", solver.residual},
                                                {"history", Json::array_of(solver.history)},
                                                {"nonlinear", solver.nonlinear},
                                                {"nonlinear_iterations", solver.nonlinear_iterations},
                                                {"nonlinear_history", Json::array_of(solver.nonlinear_history)}}},
                        {"warnings", Json::array_of(mark.warnings)}};
}

Bookmark bookmark_from(const Json& json) {
    const auto real = [&](const char* key) { return json.at(key).number(); };
    const auto whole = [&](const char* key) { return std::get<long>(json.at(key).value()); };
    Bookmark mark{.steps = whole("steps"),
                  .t = real("t"),
                  .t_new = real("t_new"),
                  .dt = real("dt"),
                  .control = {real("control.dt"), real("control.goal"), whole("control.pairs")},
                  .solver = {.name = json.at("solver.name").string(),
                             .detail = json.at("solver.detail").string(),
                             .unknowns = whole("solver.unknowns"),
                             .solves = whole("solver.solves"),
                             .iterations = whole("solver.iterations"),
                             .residual = real("solver.residual"),
                             .history = json.at("solver.history").numbers(),
                             .nonlinear = json.at("solver.nonlinear").string(),
                             .nonlinear_iterations = whole("solver.nonlinear_iterations"),
                             .nonlinear_history = json.at("solver.nonlinear_history").numbers()}};
    for (const Json& range : json.at("control.ranges").array()) {
        mark.control.ranges.push_back({range.at("0").number(), range.at("1").number()});
    }
    for (const Json& warning : json.at("warnings").array()) {
        mark.warnings.push_back(warning.string());
    }
    return mark;
}

/// Calls visit(offset, values, bytes) for this rank's rows of each slot of each field, ghosts included, which lie in
/// the file from `start` on. Returns where they end.
template <class Visit> std::uint64_t for_each_stored_row(const State& state, std::uint64_t start, const Visit& visit) {
    const Box box = state.mesh().box_with_halo();
    for (int slot = 0; slot < state.problem().slots; ++slot) {
        for (int field = 0; field < state.field_count(); ++field) {
            for_each_own_part(state.mesh(), box, [&](const RowPart& part) {
                visit(start + sizeof(double) * part.position,
                      state.field(slot, field) + state.layout().offset(part.first), sizeof(double) * part.count);
            });
            start += sizeof(double) * point_count(box);
        }
    }
    return start;
}

/// The first line of a file, if it is short.
std::string first_line(std::istream& stream) {
    std::string line(32, '\0');
    stream.seekg(0).getline(line.data(), std::ssize(line));
    return line.substr(0, line.find('\0'));
}

/// Each rank reads a share of the file.
bool checksum_holds(std::istream& stream, const Ranks& ranks) {
    const std::streamoff end = stream.seekg(0, std::ios::end).tellg() - static_cast<std::streamoff>(trailer_size);
    const std::streamoff last = end * (ranks.rank() + 1) / ranks.count();
    std::streamoff at = end * ranks.rank() / ranks.count();
    std::string buffer(std::size_t{1} << 16, '\0');
    Checksum checksum(ranks);
    for (stream.seekg(at); at < last && stream; at += stream.gcount()) {
        stream.read(buffer.data(), std::min<std::streamoff>(last - at, std::ssize(buffer)));
        checksum.write_at(at, buffer.data(), stream.gcount());
    }
    checksum.skip_to(std::max<std::streamoff>(end, 0));
    const std::string expected = trailer(checksum.value());
    buffer.resize(trailer_size);
    return !ranks.any(!stream.seekg(end).read(buffer.data(), trailer_size) || buffer != expected);
}

/// Leaves the stream at the first value.
std::string read_header(const std::string& path, std::ifstream& stream, const Ranks& ranks) {
    std::string line;
    ranks.agree([&] {
        stream.open(path, std::ios::binary);
        if (!stream) {
            refuse(path, fmt::format("cannot be read: {}", std::strerror(errno)));
        }
        line = first_line(stream);
        if (!line.starts_with(signature)) {
            refuse(path, "is damaged, or is not a checkpoint at all");
        }
        if (line.substr(signature.size()) != version) {
            refuse(path, fmt::format("is damaged or of a later version: this stencilc reads version {}", version));
        }
    });
    if (!checksum_holds(stream, ranks)) {
        refuse(path, "is damaged: its checksum does not match");
    }
    std::string header;
    std::getline(stream.seekg(std::ssize(line) + 1), header, '\0');
    return header;
}

/// The points that a checkpoint holds of each field. Its ghost layers are those that the saving version's closures
/// needed, and may be more or fewer than the present ones.
Box stored_box(const Json& grid, const Mesh& mesh) {
    Box box = mesh.box();
    for (std::size_t axis = 0; axis < grid.array().size(); ++axis) {
        const long halo = std::get<long>(grid.array()[axis].at("halo").value());
        if (halo < 0 || halo > widest_halo) {
            throw std::out_of_range("halo");
        }
        box.low[axis] -= halo;
        box.high[axis] += halo;
    }
    return box;
}

Json without_halos(const Json& grid) {
    Json result = Json::Array();
    for (const Json& axis : grid.array()) {
        result.push_back(Json::Array{axis.at("count"), axis.at("low"), axis.at("high")});
    }
    return result;
}

void read_values(const std::string& path, std::istream& stream, State& state, const Box& stored) {
    const Box common = intersection(stored, state.mesh().box_with_halo());
    const auto extent = [](const Box& box, int axis) { return box.high[axis] - box.low[axis]; };
    std::uint64_t start = stream.tellg();
    std::uint64_t next = start;
    for (int array = 0; array < state.problem().slots * state.field_count(); ++array) {
        double* const values = state.field(array / state.field_count(), array % state.field_count());
        for_each_own_part(state.mesh(), common, [&](const RowPart& part) {
            Index position = 0;
            for (Index axis = 0, rest = part.position, stride = 1; axis < 3; ++axis) {
                const int along = static_cast<int>(axis);
                position += (rest % extent(common, along) + common.low[axis] - stored.low[axis]) * stride;
                rest /= extent(common, along);
                stride *= extent(stored, along);
            }
            const std::uint64_t offset = start + sizeof(double) * position;
            const std::size_t bytes = sizeof(double) * part.count;
            if (offset != std::exchange(next, offset + bytes)) {
                stream.seekg(static_cast<std::streamoff>(offset));
            }
            if (!stream.read(reinterpret_cast<char*>(values + state.layout().offset(part.first)),
                             static_cast<std::streamsize>(bytes))) {
                refuse(path, "is damaged: it ends too soon");
            }
        });
        start += sizeof(double) * point_count(stored);
    }
}

} // namespace

void save_checkpoint(const std::string& path, const Simulation& simulation, const std::string& identity,
                     const SeriesTimes& series) {
    Json header = Json::Object{{"problem", description(simulation, identity)},
                               {"progress", to_json(simulation.bookmark())},
                               {"series", Json::Object()}};
    for (const auto& [output, times] : series) {
        header["series"][output] = Json::array_of(times);
    }
    const Ranks& ranks = simulation.mesh().ranks;
    FileSink file(ranks, path);
    Checksum summed(ranks, &file);
    const std::string text = *ranks.first(fmt::format("{}{}\n{}\n", signature, version, header.dump()));
    summed.write(text.c_str(), text.size() + 1);
    summed.skip_to(for_each_stored_row(simulation.state(), summed.size(),
                                       [&](std::uint64_t offset, const double* values, std::size_t count) {
                                           summed.write_at(offset, values, count);
                                       }));
    file.skip_to(summed.size());
    file.write(trailer(summed.value()));
    file.commit();
}

SeriesTimes load_checkpoint(const std::string& path, Simulation& simulation, const std::string& identity) {
    const Ranks& ranks = simulation.mesh().ranks;
    std::ifstream stream;
    const std::string text = read_header(path, stream, ranks);
    Bookmark mark;
    Box stored{};
    SeriesTimes series;
    try {
        const Json header = Json::parse(text);
        for (const auto& [key, value] : description(simulation, identity)) {
            const Json& saved = header.at("problem").at(key);
            if (key == "grid" ? without_halos(saved).dump() != without_halos(value).dump()
                              : saved.dump() != value.dump()) {
                refuse(path, fmt::format("is of another problem: it differs in its {}", key));
            }
        }
        stored = stored_box(header.at("problem.grid"), simulation.mesh());
        mark = bookmark_from(header.at("progress"));
        for (const auto& [output, times] : std::get<Json::Object>(header.at("series").value())) {
            series[output] = times.numbers();
        }
    } catch (const Failure&) {
        throw;
    } catch (const std::exception&) {
        refuse(path, "is damaged: its header is not valid");
    }
    simulation.resume(mark, [&](State& state) {
        ranks.agree([&] { read_values(path, stream, state, stored); });
        for (int slot = 0; slot < state.problem().slots; ++slot) {
            state.wrap_periodic(slot);
        }
    });
    return series;
}

void check_checkpoint_path(const std::string& path) {
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error) && !std::filesystem::is_empty(path, error)) {
        if (std::ifstream stream(path, std::ios::binary); !first_line(stream).starts_with(signature)) {
            refuse(path, "would replace a file that is not a checkpoint");
        }
    }
    check_writable(path);
}

} // namespace stencilc::runtime
