// The only file that knows nlohmann-json.

#include "frame/json.hpp"

#include <nlohmann/json.hpp>

namespace sscd::app {

using nlohmann::ordered_json;

Json::Json() : value_(std::make_unique<ordered_json>()) {}
Json::Json(bool value) : Json() { *value_ = value; }
Json::Json(double value) : Json() { *value_ = value; }
Json::Json(std::int64_t value) : Json() { *value_ = value; }
Json::Json(std::uint64_t value) : Json() { *value_ = value; }
Json::Json(std::string_view text) : Json() { *value_ = std::string(text); }
Json::Json(const Json& other) : Json() { *value_ = *other.value_; }
Json::~Json() = default;

Json& Json::operator=(Json other) {
  value_.swap(other.value_);
  return *this;
}

Json Json::array() {
  Json result;
  *result.value_ = ordered_json::array();
  return result;
}

Json& Json::set(std::string_view key, const Json& value) {
  (*value_)[std::string(key)] = *value.value_;
  return *this;
}

Json& Json::push(const Json& value) {
  value_->push_back(*value.value_);
  return *this;
}

std::string Json::text() const {
  return value_->dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

}  // namespace sscd::app
