#include "runtime/io/formats.hpp"

#include "runtime/io/rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

namespace stencilc::runtime {
namespace {

constexpr bool little_endian = std::endian::native == std::endian::little;

/// An array that can be poured out as often as it is needed.
struct Block {
    std::string name;
    /// Slowest axis first.
    std::vector<Index> shape;
    std::function<void(Sink&)> pour;

    [[nodiscard]] std::uint64_t bytes() const {
        std::uint64_t total = sizeof(double);
        for (const Index length : shape) {
            total *= length;
        }
        return total;
    }
};

/// Writes `width` numbers for each point of a box. `fill` is given a point and the place for them.
template <class Fill> void pour_points(Sink& sink, const Mesh& mesh, const Box& box, Index width, const Fill& fill) {
    const std::uint64_t start = sink.size();
    std::vector<double> row;
    for_each_own_part(mesh, box, [&](const RowPart& part) {
        row.resize(width * part.count);
        for (Index n = 0; n < part.count; ++n) {
            fill(Point{part.first[0] + n, part.first[1], part.first[2]}, &row[width * n]);
        }
        sink.write_at(start + sizeof(double) * width * part.position, row.data(), sizeof(double) * row.size());
    });
    sink.skip_to(start + sizeof(double) * width * point_count(box));
}

Block list_block(std::string name, const std::vector<double>& values) {
    return {std::move(name), {std::ssize(values)}, [values](Sink& sink) {
                sink.write(values.data(), sizeof(double) * values.size());
            }};
}

/// The box may reach one point past the end of a periodic axis.
Block field_block(const Frame& frame, int field, const Box& box) {
    const Mesh& mesh = frame.mesh();
    std::vector<Index> shape(box.high, box.high + mesh.dimensions);
    std::ranges::reverse(shape);
    return {frame.name(field), shape, [&frame, &mesh, field, box](Sink& sink) {
                const auto wrapped = [&](int axis, Index i) { return i < mesh.axes[axis].count ? i : 0; };
                pour_points(sink, mesh, box, 1, [&](const Point& p, double* out) {
                    *out = frame.value(field, wrapped(0, p[0]), wrapped(1, p[1]), wrapped(2, p[2]));
                });
            }};
}

/// Appends the lowest `bytes` bytes of each number, least significant first.
void append_little_endian(std::string& out, int bytes, std::initializer_list<std::uint64_t> numbers) {
    for (const std::uint64_t number : numbers) {
        for (int byte = 0; byte < bytes; ++byte) {
            out += static_cast<char>(number >> (8 * byte) & 0xFF);
        }
    }
}

void pour_npy(const Block& block, Sink& sink) {
    std::string description =
        fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}{}), }}", little_endian ? '<' : '>',
                    fmt::join(block.shape, ", "), block.shape.size() == 1 ? "," : "");
    std::string header("\x93NUMPY\x01\x00", 8);
    description.append(63 - (header.size() + 2 + description.size()) % 64, ' ').push_back('\n');
    append_little_endian(header, 2, {description.size()});
    header += description;
    sink.write(header.data(), header.size());
    block.pour(sink);
}

/// A zip archive of .npy files, stored without compression.
void write_zip(Sink& file, const std::vector<Block>& blocks) {
    constexpr int zip_version = 20;
    constexpr int utf8_names = 0x800;
    constexpr int first_day = 0x21; // 1 January 1980, so that equal fields give equal files
    std::string directory;
    for (const Block& block : blocks) {
        Checksum checksum(file.ranks());
        pour_npy(block, checksum);
        const std::string name = block.name + ".npy";
        std::string entry;
        append_little_endian(entry, 2, {zip_version, utf8_names, 0, 0, first_day});
        append_little_endian(entry, 4, {checksum.value(), checksum.size(), checksum.size()});
        append_little_endian(entry, 2, {name.size(), 0});

        directory += "PK\x01\x02";
        append_little_endian(directory, 2, {zip_version});
        directory += entry + std::string(10, '\0');
        append_little_endian(directory, 4, {file.size()});
        directory += name;

        file.write("PK\x03\x04" + entry + name);
        pour_npy(block, file);
    }
    std::string end = "PK\x05\x06";
    append_little_endian(end, 2, {0, 0, blocks.size(), blocks.size()});
    append_little_endian(end, 4, {directory.size(), file.size()});
    append_little_endian(end, 2, {0});
    file.write(directory + end);
}

std::string xml_text(const std::string& text) {
    std::string escaped;
    for (const char letter : text) {
        const bool special = std::string_view("<>&\"'\n\t").find(letter) != std::string_view::npos;
        escaped += special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
    }
    return escaped;
}

/// The positions that VTK takes for its points: the nodes, or the faces between cells.
std::vector<double> vtk_positions(const Mesh& mesh, int index, bool close_seam) {
    const MeshAxis& axis = mesh.axes[index];
    if (index >= mesh.dimensions) {
        return {0};
    }
    std::vector<double> positions;
    for (Index i = 0; i < axis.count + (mesh.cells || (close_seam && axis.periodic) ? 1 : 0); ++i) {
        positions.push_back(mesh.cells ? axis.face(i) : axis.point(i));
    }
    return positions;
}

Block cartesian_block(const Frame& frame, const std::array<std::vector<double>, 3>& positions) {
    const Box box{{}, {std::ssize(positions[0]), std::ssize(positions[1]), std::ssize(positions[2])}};
    return {"points", {point_count(box), 3}, [&, box](Sink& sink) {
                // A closing position is not that of the point that it may be an image of.
                Mesh open = frame.mesh();
                for (MeshAxis& axis : open.axes) {
                    axis.periodic = false;
                    axis.halo = 1;
                }
                pour_points(sink, open, box, 3, [&](const Point& p, double* out) {
                    std::ranges::copy(frame.cartesian({positions[0][p[0]], positions[1][p[1]], positions[2][p[2]]}),
                                      out);
                });
            }};
}

void write_vtk(Sink& file, const Frame& frame, bool structured) {
    const Mesh& mesh = frame.mesh();
    std::array<std::vector<double>, 3> positions;
    Box box = mesh.box();
    for (int axis = 0; axis < 3; ++axis) {
        positions[axis] = vtk_positions(mesh, axis, structured);
        box.high[axis] = mesh.cells ? box.high[axis] : std::ssize(positions[axis]);
    }
    std::vector<Block> blocks;
    std::uint64_t offset = 0;
    const auto declare = [&](const Block& block, int components) {
        blocks.push_back(block);
        const std::uint64_t start = std::exchange(offset, offset + sizeof(std::uint64_t) + block.bytes());
        return fmt::format("<DataArray type=\"Float64\" Name=\"{}\" NumberOfComponents=\"{}\" NumberOfTuples=\"{}\" "
                           "format=\"appended\" offset=\"{}\"/>\n",
                           xml_text(block.name), components, block.bytes() / sizeof(double) / components, start);
    };
    const char* const type = structured ? "StructuredGrid" : "RectilinearGrid";
    const char* const data = mesh.cells ? "CellData" : "PointData";
    const std::string extent =
        fmt::format("0 {} 0 {} 0 {}", positions[0].size() - 1, positions[1].size() - 1, positions[2].size() - 1);
    std::string xml = fmt::format("<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"1.0\" byte_order=\"{1}\" "
                                  "header_type=\"UInt64\">\n<{0} WholeExtent=\"{2}\">\n",
                                  type, little_endian ? "LittleEndian" : "BigEndian", extent);
    if (frame.time()) {
        xml += "<FieldData>\n" + declare(list_block("TimeValue", {*frame.time()}), 1) + "</FieldData>\n";
    }
    xml += fmt::format("<Piece Extent=\"{}\">\n<{} Scalars=\"{}\">\n", extent, data,
                       xml_text(frame.name(frame.unknowns().front())));
    for (const int field : frame.unknowns()) {
        xml += declare(field_block(frame, field, box), 1);
    }
    xml += fmt::format("</{}>\n", data);
    if (structured) {
        xml += "<Points>\n" + declare(cartesian_block(frame, positions), 3) + "</Points>\n";
    } else {
        xml += "<Coordinates>\n";
        for (int axis = 0; axis < 3; ++axis) {
            xml += declare(list_block(axis < mesh.dimensions ? mesh.axes[axis].name : "none", positions[axis]), 1);
        }
        xml += "</Coordinates>\n";
    }
    file.write(xml + fmt::format("</Piece>\n</{}>\n<AppendedData encoding=\"raw\">\n_", type));
    for (const Block& block : blocks) {
        const std::uint64_t bytes = block.bytes();
        file.write(&bytes, sizeof bytes);
        block.pour(file);
    }
    file.write("\n</AppendedData>\n</VTKFile>\n");
}

} // namespace

Frame::Frame(const State& state, const Plan& plan, std::optional<double> time) : state_(state), time_(time) {
    for (int field = 0; field < state.field_count(); ++field) {
        masks_.emplace_back(state.mesh(), plan.domain[field]);
        if (!state.problem().fields[field].helper) {
            unknowns_.push_back(field);
        }
    }
}

double Frame::value(int field, Index i, Index j, Index k) const {
    return masks_[field].holds({i, j, k}) ? state_.field(0, field)[state_.layout().offset(i, j, k)]
                                          : std::numeric_limits<double>::quiet_NaN();
}

std::array<double, 3> Frame::cartesian(const std::array<double, 3>& position) const {
    if (!curved()) {
        return position;
    }
    std::array<double, 3> result{};
    state_.problem().cartesian(state_.parameters().data(), position.data(), result.data());
    return result;
}

void write_csv(Sink& file, const Frame& frame, bool time_column) {
    // Every heading is a name of the language, so none needs quotes.
    const Mesh& mesh = frame.mesh();
    std::vector<std::string> headings(time_column ? 1 : 0, "t");
    for (int axis = 0; axis < mesh.dimensions; ++axis) {
        headings.push_back(mesh.axes[axis].name);
    }
    for (const int field : frame.unknowns()) {
        headings.push_back(frame.name(field));
    }
    file.write(fmt::format("{}\n", fmt::join(headings, ",")));
    std::vector<double> line;
    const auto text_of = [&](Index i, Index j, Index k) {
        const std::array<double, 3> position = mesh.position({i, j, k});
        line.assign(time_column ? 1 : 0, frame.time().value_or(0));
        line.insert(line.end(), position.begin(), position.begin() + mesh.dimensions);
        for (const int field : frame.unknowns()) {
            line.push_back(frame.value(field, i, j, k));
        }
        return fmt::format("{}\n", fmt::join(line, ","));
    };
    // Where each rank's part of each row starts, which takes a pass to find out.
    const MeshAxis& x = mesh.axes[0];
    const Box own = intersection(mesh.box(), mesh.own_box());
    const auto part_of = [&](Index j, Index k) { return (k * mesh.axes[1].count + j) * x.parts + x.part; };
    std::vector<double> starts(file.ranks().several() ? mesh.size() / x.count * x.parts + 1 : 0);
    if (!starts.empty()) {
        for_each_point(own, [&](Index i, Index j, Index k) {
            starts[part_of(j, k)] += static_cast<double>(text_of(i, j, k).size());
        });
        file.ranks().reduce(starts, Fold::sum);
        std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), static_cast<double>(file.size()));
    }
    for_each_point(own, [&](Index i, Index j, Index k) {
        const std::string text = text_of(i, j, k);
        const bool jumps = !starts.empty() && i == own.low[0];
        file.write_at(jumps ? static_cast<std::uint64_t>(starts[part_of(j, k)]) : file.size(), text.data(),
                      text.size());
    });
    file.skip_to(starts.empty() ? file.size() : static_cast<std::uint64_t>(starts.back()));
}

void write_npy(Sink& file, const Frame& frame) {
    pour_npy(field_block(frame, frame.unknowns().front(), frame.mesh().box()), file);
}

void write_npz(Sink& file, const Frame& frame) {
    std::vector<Block> blocks;
    for (const int field : frame.unknowns()) {
        blocks.push_back(field_block(frame, field, frame.mesh().box()));
    }
    for (int index = 0; index < frame.mesh().dimensions; ++index) {
        const MeshAxis& axis = frame.mesh().axes[index];
        blocks.push_back(list_block(axis.name, {axis.positions().begin(), axis.positions().end()}));
    }
    if (frame.time()) {
        blocks.push_back(list_block("t", {*frame.time()}));
        blocks.back().shape.clear();
    }
    write_zip(file, blocks);
}

void write_vtr(Sink& file, const Frame& frame) {
    write_vtk(file, frame, false);
}

void write_vts(Sink& file, const Frame& frame) {
    write_vtk(file, frame, true);
}

void write_pvd(Sink& file, std::span<const std::string> names, std::span<const double> times) {
    file.write("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
    for (std::size_t index = 0; index < names.size(); ++index) {
        file.write(fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", times[index], xml_text(names[index])));
    }
    file.write("</Collection>\n</VTKFile>\n");
}

} // namespace stencilc::runtime
