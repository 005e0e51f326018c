#include "runtime/io/json.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace stencilc::runtime {
namespace {

using Library = nlohmann::ordered_json;

struct ToLibrary {
    template <class Scalar> Library operator()(const Scalar& value) const { return value; }
    Library operator()(const Json::Array& items) const {
        Library result = Library::array();
        for (const Json& item : items) {
            result.push_back(std::visit(*this, item.value()));
        }
        return result;
    }
    Library operator()(const Json::Object& members) const {
        Library result = Library::object();
        for (const auto& [key, member] : members) {
            result[key] = std::visit(*this, member.value());
        }
        return result;
    }
};

Json from_library(const Library& value) {
    if (value.is_object()) {
        Json::Object members;
        for (const auto& member : value.items()) {
            members.emplace_back(member.key(), from_library(member.value()));
        }
        return members;
    }
    if (value.is_array()) {
        Json::Array items;
        for (const Library& item : value) {
            items.push_back(from_library(item));
        }
        return items;
    }
    if (value.is_string()) {
        return value.get<std::string>();
    }
    if (value.is_boolean()) {
        return value.get<bool>();
    }
    if (value.is_number_integer()) {
        return value.get<long>();
    }
    return value.is_number() ? Json(value.get<double>()) : Json();
}

} // namespace

Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

Json Json::parse(std::string_view text) {
    return from_library(Library::parse(text));
}

std::string Json::dump() const {
    return std::visit(ToLibrary{}, value_).dump(2, ' ', false, Library::error_handler_t::replace);
}

Json& Json::operator[](std::string_view key) {
    if (is_null()) {
        value_.emplace<Object>();
    }
    auto& members = std::get<Object>(value_);
    const auto found = std::ranges::find(members, key, &Object::value_type::first);
    return found != members.end() ? found->second : members.emplace_back(key, Json()).second;
}

void Json::push_back(Json item) {
    if (is_null()) {
        value_.emplace<Array>();
    }
    std::get<Array>(value_).push_back(std::move(item));
}

const Json& Json::at(std::string_view path) const {
    const std::size_t dot = path.find('.');
    const std::string key(path.substr(0, dot));
    const Json* child = nullptr;
    if (const auto* items = std::get_if<Array>(&value_)) {
        child = &items->at(std::stoul(key));
    } else if (const auto* members = std::get_if<Object>(&value_)) {
        const auto found = std::ranges::find(*members, key, &Object::value_type::first);
        child = found != members->end() ? &found->second : nullptr;
    }
    if (child == nullptr) {
        throw std::out_of_range("no JSON member '" + key + "'");
    }
    return dot == std::string_view::npos ? *child : child->at(path.substr(dot + 1));
}

double Json::number() const {
    if (const auto* whole = std::get_if<long>(&value_)) {
        return static_cast<double>(*whole);
    }
    return is_null() ? std::numeric_limits<double>::quiet_NaN() : std::get<double>(value_);
}

std::vector<double> Json::numbers() const {
    std::vector<double> result;
    for (const Json& item : array()) {
        result.push_back(item.number());
    }
    return result;
}

} // namespace stencilc::runtime
