// Stands in for libFuzzer in an ordinary build: runs a target once on every file in the folders that it is given.

#include "tests/fuzz/target.hpp"

#include <fstream>
#include <iterator>
#include <span>

int main(int count, char** arguments) {
    int files = 0;
    for (const char* const folder : std::span(arguments, count).subspan(1)) {
        for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
            if (entry.is_regular_file()) {
                std::fprintf(stderr, "%s\n", entry.path().c_str());
                std::ifstream file(entry.path(), std::ios::binary);
                const std::vector<std::uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
                LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
                ++files;
            }
        }
    }
    return files > 0 ? 0 : 1;
}
