#pragma once

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace stencilc::runtime {

/// A JSON value that keeps its keys in order. It spares other files the cost of compiling nlohmann-json.
class Json {
public:
    using Array = std::vector<Json>;
    using Object = std::vector<std::pair<std::string, Json>>;
    using Value = std::variant<std::nullptr_t, bool, long, double, std::string, Array, Object>;

    // NOLINTBEGIN(google-explicit-constructor): each of these is a JSON value
    Json() = default;
    Json(bool value) : value_(value) {}
    template <std::integral T> Json(T value) : value_(static_cast<long>(value)) {}
    /// A value that is not finite is written as null.
    Json(double value) : value_(value) {}
    Json(std::string value) : value_(std::move(value)) {}
    Json(const char* value) : value_(std::string(value)) {}
    Json(Array items) : value_(std::move(items)) {}
    Json(Object members) : value_(std::move(members)) {}
    // NOLINTEND(google-explicit-constructor)
    Json(const Json& other);
    Json(Json&& other) noexcept;
    Json& operator=(const Json& other);
    Json& operator=(Json&& other) noexcept;
    ~Json();

    template <class Range> [[nodiscard]] static Json array_of(const Range& items) {
        return Array(items.begin(), items.end());
    }
    [[nodiscard]] static Json parse(std::string_view text);
    [[nodiscard]] std::string dump() const;

    /// The member, added if it is missing; null becomes an object.
    Json& operator[](std::string_view key);
    /// Appends; null becomes an array.
    void push_back(Json item);

    /// The value at a path such as "stencils.0.order". Throws std::out_of_range if there is none.
    [[nodiscard]] const Json& at(std::string_view path) const;
    [[nodiscard]] const Value& value() const { return value_; }
    [[nodiscard]] bool is_null() const { return std::holds_alternative<std::nullptr_t>(value_); }
    [[nodiscard]] bool boolean() const { return std::get<bool>(value_); }
    [[nodiscard]] const std::string& string() const { return std::get<std::string>(value_); }
    [[nodiscard]] const Array& array() const { return std::get<Array>(value_); }
    /// NaN for null.
    [[nodiscard]] double number() const;
    [[nodiscard]] std::vector<double> numbers() const;

private:
    Value value_;
};

} // namespace stencilc::runtime
